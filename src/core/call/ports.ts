// All that the model of a call needs from the world.
import type { KeyPair } from 'hpke';
import type { Verify } from '../ed25519.ts';
import type { GuestLink } from '../protocol/guest-link.ts';
import type { Address } from '../protocol/names.ts';
import type { RoomRecord, SignedRecord } from '../protocol/room-record.ts';
import type { MediaKey } from '../sframe/ratchet.ts';
import type { Sha512 } from '../short-codes.ts';
import type { ProvenKeys } from '../transparency/lookup.ts';
import type { CallProblem } from './machine.ts';
import type { Screening } from './member.ts';
import type { BodyOf, CallBody, CallMessage, Introduced, Received } from './message.ts';
import type { Gcm } from './sealed-mail.ts';

/** How this device comes into the call. */
export type WayIn =
  | { by: 'ringing'; handle: string }
  /** `isReturn`: this device has been invited to this call before. */
  | { by: 'invite'; invite: Received & { body: BodyOf<'invite'> }; isReturn?: boolean }
  /** `present` is the server's word, and only says whom to greet. */
  | { by: 'room'; present: Address[]; rings?: string[] }
  /** `met` are those whom this device admitted in its earlier stay. */
  | { by: 'return'; present: Address[]; met: Introduced[] }
  | { by: 'knock'; link: GuestLink; name: string };

/** The key that signed a message in someone's name, with its view of the log. */
export interface Sender {
  device: string;
  checkpoint?: string;
}

export interface GatePorts {
  screen: (handle: string, sender?: Sender) => Promise<Screening>;
  acceptKeys: (keys: ProvenKeys) => Promise<Screening>;
  /** Whether this device may call at all. It must be watching its own handle in the log. */
  checkSelf: () => Promise<CallProblem | undefined>;
  /** Whether a device that signed something is its owner's, by the keys that the user trusts. */
  checkSigner: (signer: Address) => Promise<CallProblem | undefined>;
  /** By what has been read of the log since this person's gate. */
  isRevoked: (keys: ProvenKeys, device: string) => boolean;
  isBlocked: (handle: string) => boolean;
  /** Holds another member's checkpoint against this device's view. */
  hear: (checkpoint: string | undefined) => Promise<CallProblem | undefined>;
  hearOfProfile: (serial: number | undefined) => void;
  ownView: () => { checkpoint?: string; profile?: number };
}

export interface RoomPorts {
  id: string;
  /** The newest that this device has verified. */
  record: () => RoomRecord;
  chain: () => SignedRecord[];
  /** Takes the records if they follow from the one that is held, and then has the call rechecked. */
  offer: (chain: SignedRecord[]) => void;
  /** Of a link that this device made for this room, and that has neither expired nor been revoked. */
  secretOf: (linkId: string) => string | undefined;
  /** Has the server let the guest into the call. */
  letIn: (device: string) => Promise<CallProblem | undefined>;
  showOut: (device: string) => void;
}

export interface CallPorts {
  self: Address;
  /** Never runs backwards. */
  now: () => number;
  /** The time of day, for display only. */
  date: () => number;
  newId: () => string;
  newSecret: () => Uint8Array;
  /** One that has never served another call. */
  newKeyPair: () => Promise<KeyPair>;
  sign: (bytes: Uint8Array) => string;
  verify: Verify;
  sha512?: Sha512;
  gcm?: Gcm;
  send: (to: CallMessage['to'], body: CallBody) => void;
  /** Has the server let this person into the call, and calls `invite` once a message can reach them. */
  ring: (handle: string, isFirst: boolean, invite: () => void) => Promise<CallProblem | undefined>;
  /** A guest has no account, and so no gate. */
  gate: GatePorts | undefined;
  room: RoomPorts | undefined;
  /** Media goes straight to the one other device, so it flows even while the server is away. */
  isDirect: () => boolean;
  onSession: (session: BodyOf<'session'>) => void;
  /** At most once for each key, in rising order. */
  onOwnKey: (key: MediaKey) => void;
  onPeerKey: (device: string, key: MediaKey) => void;
  onPeerGone: (device: string) => void;
  onChange: () => void;
  /** Something went wrong in work that nobody waits for. */
  onFault: (error: unknown) => void;
}
