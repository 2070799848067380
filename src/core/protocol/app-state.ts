// What the main process tells the window. None of it is secret.
import type { KeyChange } from '../call/gate.ts';
import type { CallPhase, CallProblem, Direction } from '../call/machine.ts';
import type { MeetingView } from '../call/meeting.ts';
import type { MemberView } from '../call/member.ts';
import type { WayIn } from '../call/ports.ts';
import type { Channel } from '../channel.ts';
import type { System } from '../desktop/system.ts';
import type { EarlierKey } from '../transparency/key-history.ts';
import type { Settings } from './settings.ts';
import type { RefusalName } from '../pinning/verdict.ts';
import type { ProofErrorName } from '../transparency/errors.ts';
import type { ApiErrorName, Contact } from './api.ts';
import type { UpdateFault } from './profile-update.ts';
import type { ReleaseFault } from './release.ts';
import type { Standing } from './team.ts';

export type VaultFileName =
  'account' | 'trust' | 'contacts' | 'history' | 'pins' | 'log' | 'settings' | 'rooms';

export type StorageProblem =
  | { cause: 'keychainUnavailable' | 'diskFailed' }
  | { cause: 'missing' | 'damaged' | 'rolledBack' | 'newerFormat'; file: VaultFileName | 'identity' };

export type CallFailure =
  | Exclude<CallProblem['kind'], 'connectionRefused'>
  | RefusalName
  | 'wrongClock'
  | 'lost'
  | 'neverConnected'
  | 'offline'
  | 'unverified'
  | 'revoked'
  | 'removed'
  | 'locked'
  | 'full';

export type Failure =
  /** `isAboutTime`: the certificate is not valid at the time that this computer's clock shows. */
  | { kind: 'refused'; reason: RefusalName; isAboutTime?: true }
  | { kind: 'server'; reason: ApiErrorName }
  | { kind: 'proofFailed'; reason: ProofErrorName }
  | { kind: 'updateRefused'; reason: UpdateFault }
  | { kind: 'storage'; problem: StorageProblem }
  | { kind: 'invalidInput'; detail: string }
  | { kind: 'releaseRefused'; reason: ReleaseFault }
  | { kind: 'unreachable' | 'profileMismatch' | 'otherServer' | 'notAllowed' | 'internal' };

export type UpdateStatus =
  | { stage: 'off' | 'unchecked' | 'current' }
  | { stage: 'downloading' | 'ready'; appVersion: string }
  | { stage: 'failed'; failure: Failure };

/** What signing out could not do. */
export type Leftover = 'notRevoked' | 'keychainEntry';

export const NOTICES = ['logLost', 'noHandover'] as const;
export type NoticeName = (typeof NOTICES)[number];

export type Screen =
  | { name: 'starting' }
  | { name: 'join'; leftovers?: Leftover[] }
  | { name: 'revoked'; handle: string }
  | { name: 'storageProblem'; problem: StorageProblem; canRebuild: boolean; dataFolder: string }
  | { name: 'home'; handle: string; displayName: string; serverName: string; profileSerial: number };

export type Connection = { status: 'connecting' | 'online' } | { status: 'failed'; failure: Failure };

export interface Newcomer {
  handle: string;
  /** The handle of someone known, whom this person could be taken for. */
  resembles?: string;
}

export interface ContactView extends Omit<Contact, 'publicKeyHashs' | 'status'> {
  /** `listed`: known only from the directory. */
  status: Contact['status'] | 'listed';
  isFavourite?: boolean;
  /** Set until the user has spoken to this person. */
  newcomer?: Newcomer;
  /** How many of this person's devices the trust store holds. */
  trustedDevices: number;
  /** The user has compared safety numbers, and no key has changed since. */
  isVerified: boolean;
}

export interface LogStatus {
  /** How far a long read has come, from 0 to 1. */
  reading?: number;
  problem?: ProofErrorName;
  /** Someone in a call had a newer profile than the server gives this device. */
  isProfileBehind?: boolean;
}

export interface OwnDevice {
  id: string;
  name: string | undefined;
  isThis: boolean;
  isRevoked: boolean;
  /** `unchecked`: new in the log, and the server could not be asked who approved it. */
  standing: 'approved' | 'unapproved' | 'unchecked';
  /** The active devices that this one linked, directly or through others. */
  linked: string[];
}

/** A key that the handle had before a reset. */
export interface EarlierOwnKey extends EarlierKey {
  isReviewed: boolean;
}

/** Whether this device has seen its own key in the log. Until then it makes and takes no call. */
export type Listing = 'unknown' | 'listed' | 'notListed' | 'awaitingWitnesses';

export type Linking =
  | { stage: 'waiting'; link: string }
  | { stage: 'confirming'; confirmation: string }
  | { stage: 'awaitingWitnesses' }
  | { stage: 'linked' }
  | { stage: 'failed'; failure: Failure };

export interface DeviceState {
  microphone: boolean;
  camera: boolean;
  screen: boolean;
  /** The shared screen's sound is sent, whether or not the microphone is. */
  screenSound?: boolean;
}

export interface RoomName {
  id: string;
  name: string;
}

/** Why the server's newest record of a room was not taken. */
export type RoomDoubt =
  | { kind: 'forged' | 'outdated' }
  | { kind: 'unproven'; handle: string; problem: CallProblem }
  | { kind: 'keysChanged'; handle: string; change: KeyChange };

export interface RoomView extends RoomName {
  /** Zero until a record has been verified. */
  version: number;
  members: string[];
  hosts: string[];
  /** The server's word on who is in it now. */
  present: string[];
  guestsPresent: number;
  /** Those that this device has made. */
  links: { id: string; expiresAt: number }[];
  mayEnter: boolean;
  doubt?: RoomDoubt;
}

/** A call that goes on without the user. */
export interface RejoinView {
  callId: string;
  room?: RoomName;
  video: boolean;
  present: string[];
}

/** The app is a guest, and `call` is that call. */
export interface VisitView {
  server: string;
  room: string;
  host: string;
  name: string;
  stage: 'waitingForHost' | 'inCall' | 'refused';
  failure?: Failure;
}

export interface CallView {
  id: string;
  direction: Direction;
  way: WayIn['by'];
  /** Who rang or was rung. In a room that was entered unasked, the user. */
  peer: string;
  room?: RoomName;
  /** Once the call is answered. */
  meeting?: MeetingView;
  video: boolean;
  phase: CallPhase;
  /** Who else the caller says is in the call. */
  others: string[];
  /** Those in the call whom the user has never spoken to. */
  newcomers: Newcomer[];
  /** Empty until the call is answered. */
  members: MemberView[];
  /** The gated devices that the call may begin with. The window connects to their feeds ahead of any key. */
  expected: string[];
  isHeld: boolean;
  via?: 'janus' | 'direct';
  /** What was last switched on, for a page that takes the call over. */
  devices?: DeviceState;
  failure?: CallFailure;
  /** Reads the same on both ends. */
  code?: string;
}

export const CALL_OUTCOMES = [
  'completed',
  'missed',
  'declined',
  'cancelled',
  'busy',
  'noAnswer',
  'blocked',
  'failed',
] as const;

export interface HistoryEntry {
  id: string;
  direction: Direction;
  peer: string;
  room?: RoomName;
  video: boolean;
  outcome: (typeof CALL_OUTCOMES)[number];
  /** A `CallFailure`, or one from a later release. */
  failure?: string;
  startedAt: number;
  seconds: number;
}

export interface OpenedLink {
  invitation?: string;
  guestLink?: string;
  handle?: string;
}

/** The user, once signed in. */
export type Self = Extract<Screen, { name: 'home' }>;

export interface AppState {
  settings: Settings;
  /** The handles of contacts that are connected. */
  online: string[];
  /** A second call, waiting or on hold. */
  otherCall: CallView | null;
  openedLink: OpenedLink | null;
  channel: Channel;
  appVersion: string;
  update: UpdateStatus;
  screen: Screen;
  connection: Connection;
  contacts: ContactView[];
  history: HistoryEntry[];
  call: CallView | null;
  log: LogStatus;
  ownDevices: OwnDevice[];
  earlierKeys: EarlierOwnKey[];
  team: Omit<Standing, 'displayName'>;
  listing: Listing;
  /** They stay until they are dismissed. */
  notices: NoticeName[];
  linking: Linking | null;
  rooms: RoomView[];
  /** The names that the server gives to the members of those rooms. */
  roomPeople: { handle: string; displayName: string }[];
  serverOffers: { rooms: boolean; guests: boolean };
  rejoin: RejoinView | null;
  visit: VisitView | null;
  system: System;
  isFullScreen: boolean;
  /** Closed to the tray, or minimized. */
  isWindowHidden: boolean;
  /** The system would not give the app its mute shortcut for this call. */
  isMuteShortcutRefused: boolean;
}
