import type { Scope } from '../scope.ts';
import type { ProvenKeys } from '../transparency/lookup.ts';
import type { KeyChange, KeyComparison, KeyRecipient } from './gate.ts';
import type { CallProblem } from './machine.ts';
import type { Greeting, GuestPass, MemberStatus, Received } from './message.ts';
import type { RungDevices } from './rung-devices.ts';

export const MAX_CALL_SIZE = 32;
export const RING_TIMEOUT_MS = 45_000;

export type Screening = KeyComparison | { result: 'blocked'; problem: CallProblem };

export type MemberPhase =
  | { name: 'verifying' }
  | { name: 'keysChanged'; change: KeyChange }
  | { name: 'blocked'; problem: CallProblem }
  /** The user has blocked this person, and has yet to say whether they may listen. */
  | { name: 'shunned' }
  /** Being rung by this device. */
  | { name: 'invited' }
  /** Gated here, and waiting to be gated there. */
  | { name: 'joining' }
  | { name: 'present' }
  /** Silent for so long that they get no more keys until they are heard again. */
  | { name: 'away' }
  /** Gone, but the key that they hold is in use for a moment longer. */
  | { name: 'leaving' };

export interface MemberView {
  handle: string;
  /** Unknown until one of an invited person's devices answers. */
  device: string | undefined;
  phase: MemberPhase;
  status: MemberStatus | undefined;
  guest?: { name: string; admittedBy: string };
  isHost?: boolean;
  /** Their app knows nothing of hosts, hands and chat. */
  isOutdated?: boolean;
  /** Neither heartbeats nor sound arrive. */
  isSilent?: boolean;
}

export interface Member
  extends Pick<MemberView, 'handle' | 'device' | 'phase' | 'status' | 'isSilent'>, Partial<Greeting> {
  stay?: string;
  pass?: GuestPass;
  peer?: KeyRecipient;
  shownKeys?: ProvenKeys;
  /** Their view of the log, as their first message gave it. */
  checkpoint?: string;
  /** This device makes the introductions between them and everyone else. */
  isSponsored?: boolean;
  /** The greeting came in a message that may be a replay. */
  mayBeOld?: boolean;
  /** Something of theirs has opened under this stay's own exchange key, which no recording could have been made for. */
  isLive?: boolean;
  /** The nonce of their hello, until it is answered. */
  echo?: string;
  /** What they sent before they were admitted here. */
  early: Received[];
  /** While this device rings them. */
  ringing?: { scope: Scope; devices: RungDevices };
  wasInvited?: boolean;
  heardAt: number;
  isConnected?: boolean;
  /** They are given up then, unless their media has come. */
  mediaDueAt?: number;
}

/** Someone who may be given keys. */
export type Admitted = Member & Greeting & { peer: KeyRecipient; device: string; stay: string };

export const isAdmitted = (member: Member): member is Admitted =>
  member.phase.name === 'present' || member.phase.name === 'away';
