import type { Scope } from '../scope.ts';
import type { ProvenKeys } from '../transparency/lookup.ts';
import type { KeyChange, KeyComparison, VerifiedPeer } from './gate.ts';
import type { CallProblem } from './machine.ts';
import type { Greeting, MemberStatus } from './message.ts';
import { RungDevices } from './rung-devices.ts';

export const MAX_CALL_SIZE = 32;
export const RING_TIMEOUT_MS = 45_000;

export type Screening = KeyComparison | { result: 'blocked'; problem: CallProblem };

export type MemberPhase =
  | { name: 'verifying' }
  | { name: 'keysChanged'; change: KeyChange }
  | { name: 'blocked'; problem: CallProblem }
  /** Being rung by this device. */
  | { name: 'invited' }
  /** Gated here, and waiting to be gated there. */
  | { name: 'joining' }
  | { name: 'present' };

export interface MemberView {
  handle: string;
  /** Unknown until one of an invited person's devices answers. */
  device: string | undefined;
  phase: MemberPhase;
  status: MemberStatus | undefined;
}

export interface Member extends MemberView, Partial<Greeting> {
  isMyGuest: boolean;
  mayBeOld?: boolean;
  /** While this device rings them. */
  rung?: RungDevices;
  isConnected?: boolean;
  rekeyedAt?: number;
  /** Of the newest key of theirs that the window was given, and of the newest that went with a crashed window. */
  epoch?: number;
  lostEpoch?: number;
  /** Holds the one timer after which this member is given up. */
  deadline: Scope;
  shownKeys?: ProvenKeys;
  peer?: VerifiedPeer;
}
