import type { Address } from '../protocol/names.ts';
import { Scope } from '../scope.ts';
import { SerialQueue } from '../serial-queue.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import type { ProvenKeys } from '../transparency/lookup.ts';
import { ownsDevice } from './gate.ts';
import type { KeyExchange } from './key-exchange.ts';
import { KeyRing, type KeyHolder } from './key-ring.ts';
import type { CallProblem } from './machine.ts';
import { MAX_CALL_SIZE, RING_TIMEOUT_MS, type Member, type MemberView, type Screening } from './member.ts';
import {
  greetingIn,
  readsSealed,
  type BodyOf,
  type CallBody,
  type CallMessage,
  type EndReason,
  type Greeting,
  type MemberStatus,
  type PrivateBody,
  type Received,
} from './message.ts';
import { RungDevices } from './rung-devices.ts';
import { SealedMail } from './sealed-mail.ts';

// Long enough for someone to read a prompt about changed keys.
const JOIN_TIMEOUT_MS = 120_000;
// Long enough for the system to ask for the microphone the first time.
const CONNECT_TIMEOUT_MS = 45_000;
// Two minutes of outage, and time to find the way back.
const RECONNECT_TIMEOUT_MS = 150_000;
// Each new key costs a seal for every member, so one member cannot ask for them without pause.
const REKEY_PAUSE_MS = 1000;

export interface RosterPorts {
  self: Address;
  exchange: KeyExchange;
  scope: Scope;
  screen: (handle: string, sender?: { device: string }) => Promise<Screening>;
  acceptKeys: (keys: ProvenKeys) => Promise<Screening>;
  /** Has the server let this person into the call, and rings them. Returns what went wrong, if anything. */
  ring: (handle: string, others: string[]) => Promise<CallProblem | undefined>;
  send: (to: CallMessage['to'], body: CallBody) => void;
  /** By what has been read of the log since this person's gate. */
  isRevoked?: (keys: ProvenKeys, device: string) => boolean;
  onSession?: (session: BodyOf<'session'>) => void;
  newSecret: () => Uint8Array;
  onOwnKey: (key: MediaKey) => void;
  onPeerKey: (device: string, key: MediaKey) => void;
  onPeerGone: (device: string) => void;
  onChange: () => void;
  onEmpty: (reason: EndReason) => void;
}

/**
 * The other people in an answered call. A device gets a key only if this device invited it or a present member
 * introduced it, and then only after this device's own gate: so the server cannot add a listener.
 */
export class Roster {
  readonly #ports: RosterPorts;
  readonly #keys: KeyRing;
  readonly #members = new Map<string, Member>();
  /** A hello can overtake the introduction of its sender. */
  readonly #earlyHellos = new Map<string, Greeting & { mayBeOld?: boolean }>();
  readonly #mail: SealedMail;
  readonly #sealing = new SerialQueue();
  #ownStatus: MemberStatus | undefined;

  constructor(ports: RosterPorts) {
    this.#ports = ports;
    this.#mail = new SealedMail(ports.exchange);
    this.#keys = new KeyRing({
      ...ports,
      send: ({ peer, device }, sealed) => ports.send({ handle: peer.handle, device }, sealed),
      use: ports.onOwnKey,
      onUnusable: ({ device }) => this.drop(device, 'failed'),
    });
  }

  get view(): MemberView[] {
    return [...this.#members.values()].map(({ handle, device, phase, status }) => ({
      handle,
      device,
      phase,
      status,
    }));
  }

  get present(): (Member & KeyHolder)[] {
    return [...this.#members.values()].filter(
      (member): member is Member & KeyHolder => member.phase.name === 'present',
    );
  }

  /** The person who rang, or was rung, to begin with. */
  admitFirst(holder: KeyHolder, isMyGuest: boolean): void {
    this.#admit(Object.assign(this.#add(holder.peer.handle, holder.device, isMyGuest), holder));
  }

  /** False when the person is here already, or the call is full. */
  invite(handle: string): boolean {
    if (!this.#hasRoomFor(handle)) return false;
    this.#screen(this.#add(handle, undefined, true));
    return true;
  }

  /** The user's answer to a prompt about one member. */
  decide(handle: string, decision: 'acceptKeys' | 'retry' | 'remove'): boolean {
    const member = this.#members.get(handle);
    if (decision === 'acceptKeys' && member?.phase.name === 'keysChanged' && member.shownKeys) {
      this.#screen(member, this.#ports.acceptKeys(member.shownKeys));
    } else if (
      decision === 'retry' &&
      member?.phase.name === 'blocked' &&
      member.phase.problem.kind !== 'proofFailed'
    ) {
      this.#screen(member);
    } else if (decision === 'remove' && member && !member.device) {
      this.#giveUp(member, 'cancelled');
    } else return false;
    return true;
  }

  announce(status: Omit<MemberStatus, 'sequence'>): void {
    this.#ownStatus = { ...status, sequence: (this.#ownStatus?.sequence ?? 0) + 1 };
    for (const member of this.present) this.#sendStatus(member);
  }

  /** Someone whose media stays away is taken to have left, since a killed app says no goodbye. */
  setConnected(device: string, isConnected: boolean): void {
    const member = this.present.find((each) => each.device === device);
    if (member) member.isConnected = isConnected;
    if (member && isConnected) member.deadline.close();
    else if (member?.deadline.isClosed()) this.#expectWithin(member, RECONNECT_TIMEOUT_MS, 'failed');
  }

  drop(device: string, reason: EndReason): void {
    const member = this.present.find((each) => each.device === device);
    if (member) this.#giveUp(member, reason);
  }

  dropRevoked(): void {
    for (const member of [...this.#members.values()])
      if (this.#isRevoked(member)) this.#giveUp(member, 'revoked');
  }

  /** For someone who is joining, and whose view of the log cannot be squared with this device's. */
  block({ handle, device }: Address, problem: CallProblem): void {
    const member = this.#members.get(handle);
    if (!member || member.phase.name === 'present' || !member.peer || !ownsDevice(member.peer, device))
      return;
    this.#setPhase(member, { name: 'blocked', problem });
  }

  /** Sealed, unless the member's own signed greeting shows that it could not open that. */
  confide(member: Member & KeyHolder, body: PrivateBody): void {
    const send = (message: CallBody): void => this.#ports.send(addressOf(member), message);
    if (!readsSealed(member)) return send(body);
    // An exchange key that is not usable ends the member's call through the key ring.
    this.#sealing
      .run(async () => {
        const sealed = await this.#mail.seal(body, member);
        if (this.#isCurrent(member)) send(sealed);
      })
      .catch(() => undefined);
  }

  /** Messages in either direction may have been lost while signaling was down. */
  resync(): void {
    for (const member of this.present) {
      this.confide(member, { type: 'resync', after: member.lostEpoch });
      this.#sendAllAgain(member);
    }
  }

  /** For a window that has lost its keys and counters. Nobody's earlier key is used with it again, where that can be asked. */
  startOver(): void {
    this.#keys.renew();
    for (const member of this.present) {
      this.setConnected(member.device, false);
      // An app of protocol 1 cannot be asked for a new key, and sends its old one again.
      if (readsSealed(member)) member.lostEpoch = member.epoch;
      this.confide(member, { type: 'resync', after: member.lostEpoch });
    }
  }

  leave(reason: EndReason): void {
    for (const member of this.#members.values()) this.#sayGoodbye(member, reason);
  }

  /** The message is fresh, signed by `from.device`, and names this call. */
  async receive({ from, body, mayBeOld }: Pick<Received, 'from' | 'body' | 'mayBeOld'>): Promise<void> {
    const member = this.#members.get(from.handle);
    if (member && this.#isRevoked(member, from.device)) return this.dropRevoked();
    if (member?.phase.name === 'invited' && member.peer && ownsDevice(member.peer, from.device)) {
      return this.#receiveFromGuest(member, from.device, body, mayBeOld);
    }
    if (member?.device !== from.device) {
      if (body.type === 'hello' && this.#earlyHellos.size < 2 * MAX_CALL_SIZE)
        this.#earlyHellos.set(from.device, { ...greetingIn(body), mayBeOld });
      return;
    }
    if (body.type === 'end') return this.#remove(member, body.reason);
    if (body.type === 'hello') {
      if (!member.exchangeKey) Object.assign(member, greetingIn(body), { mayBeOld });
      return this.#admitOnceReady(member);
    }
    if (member.phase.name === 'present') await this.#receiveFromPresent(member as Member & KeyHolder, body);
  }

  #receiveFromGuest(guest: Member, device: string, body: CallBody, mayBeOld?: boolean): void {
    if (!guest.rung?.settles(device, body) || (body.type !== 'accept' && body.type !== 'end')) return;
    for (const { id } of guest.peer?.devices.filter((each) => each.id !== device) ?? []) {
      this.#ports.send(
        { handle: guest.handle, device: id },
        { type: 'end', reason: reasonForOtherDevices(body) },
      );
    }
    if (body.type === 'end') this.#remove(guest, body.reason);
    else this.#admit(Object.assign(guest, { device, mayBeOld }, greetingIn(body)) as Member & KeyHolder);
  }

  async #receiveFromPresent(member: Member & KeyHolder, body: CallBody): Promise<void> {
    if (body.type === 'sealed') {
      const inner = await this.#mail.open(body, member);
      this.#noteLive(member);
      if (inner && this.#isCurrent(member)) await this.#receiveFromPresent(member, inner);
    } else if (body.type === 'session') {
      this.#ports.onSession?.(body);
    } else if (body.type === 'key') {
      const key = await this.#ports.exchange.open(body, member.peer, member.device);
      this.#noteLive(member);
      if (!this.#isCurrent(member) || key.epoch <= (member.lostEpoch ?? -1)) return;
      member.epoch = Math.max(key.epoch, member.epoch ?? -1);
      this.#ports.onPeerKey(member.device, key);
    } else if (body.type === 'status' && body.sequence > (member.status?.sequence ?? -1)) {
      member.status = body;
      this.#ports.onChange();
    } else if (body.type === 'introduce') {
      for (const address of body.members) this.#meet(address);
    } else if (body.type === 'resync') {
      if (body.after !== undefined && body.after >= this.#keys.epoch) this.#rekeyFor(member, body.after);
      this.#sendAllAgain(member);
    }
  }

  /** Something of theirs has opened under this call's own exchange key, which no recording could have been made for. */
  #noteLive(member: Member & KeyHolder): void {
    if (!member.mayBeOld || !this.#isCurrent(member)) return;
    member.mayBeOld = false;
    this.#keys.add(member);
  }

  #rekeyFor(member: Member, after: number): void {
    if (member.rekeyedAt !== undefined && member.rekeyedAt > performance.now()) return;
    const waitMs = Math.max(0, (member.rekeyedAt ?? -Infinity) + REKEY_PAUSE_MS - performance.now());
    member.rekeyedAt = performance.now() + waitMs;
    this.#ports.scope.after(waitMs, () => this.#keys.renew(after));
  }

  #meet({ handle, device }: Address): void {
    // Two members may have invited the same person, who can answer only one.
    const guest = this.#members.get(handle);
    if (guest && !guest.device) {
      guest.deadline.close();
      this.#members.delete(handle);
    }
    if (!this.#hasRoomFor(handle)) return;
    const member = this.#add(handle, device, false);
    Object.assign(member, this.#earlyHellos.get(device));
    this.#earlyHellos.delete(device);
    this.#screen(member);
  }

  #hasRoomFor(handle: string): boolean {
    return (
      handle !== this.#ports.self.handle &&
      !this.#members.has(handle) &&
      this.#members.size < MAX_CALL_SIZE - 1
    );
  }

  #add(handle: string, device: string | undefined, isMyGuest: boolean): Member {
    const member: Member = {
      handle,
      device,
      isMyGuest,
      phase: { name: 'verifying' },
      status: undefined,
      deadline: new Scope(),
    };
    this.#members.set(handle, member);
    this.#expectWithin(member, JOIN_TIMEOUT_MS, 'failed');
    return member;
  }

  #screen(
    member: Member,
    screening = this.#ports.screen(member.handle, member.device ? { device: member.device } : undefined),
  ): void {
    this.#setPhase(member, { name: 'verifying' });
    void screening.then(async (outcome) => {
      if (!this.#isCurrent(member)) return;
      if (outcome.result === 'blocked')
        return this.#setPhase(member, { name: 'blocked', problem: outcome.problem });
      if (outcome.result === 'mismatch') {
        member.shownKeys = outcome.keys;
        return this.#setPhase(member, { name: 'keysChanged', change: outcome.change });
      }
      member.peer = outcome.peer;
      if (this.#isRevoked(member)) return this.#giveUp(member, 'revoked');
      if (!member.device) return this.#ring(member);
      this.#ports.send(addressOf(member), { type: 'hello', ...this.#ports.exchange.greeting });
      this.#setPhase(member, { name: 'joining' });
      this.#admitOnceReady(member);
    });
  }

  async #ring(guest: Member): Promise<void> {
    this.#setPhase(guest, { name: 'invited' });
    this.#expectWithin(guest, RING_TIMEOUT_MS, 'noAnswer');
    guest.rung = new RungDevices(guest.peer?.devices ?? [], guest.deadline, (reason) =>
      this.#giveUp(guest, reason),
    );
    const problem = await this.#ports.ring(
      guest.handle,
      this.present.map(({ handle }) => handle),
    );
    if (problem) this.#setPhase(guest, { name: 'blocked', problem });
    // Cancelled while the server was being asked, so the goodbye went out before the invite.
    else if (!this.#isCurrent(guest) && !this.#members.get(guest.handle)?.device)
      this.#sayGoodbye(guest, 'cancelled');
  }

  #admitOnceReady(member: Member): void {
    if (member.phase.name === 'joining' && member.exchangeKey) this.#admit(member as Member & KeyHolder);
  }

  #admit(member: Member & KeyHolder): void {
    // Each guest's host makes the introductions, which also covers two guests who arrive at once.
    const strangers = this.present.filter((other) => member.isMyGuest || other.isMyGuest);
    if (member.isMyGuest) this.#introduce(member, strangers);
    for (const other of strangers) this.#introduce(other, [member]);
    this.#expectWithin(member, CONNECT_TIMEOUT_MS, 'failed');
    this.#setPhase(member, { name: 'present' });
    if (!member.mayBeOld) this.#keys.add(member);
    this.#sendStatus(member);
  }

  #introduce(to: Member & KeyHolder, members: (Member & KeyHolder)[]): void {
    if (members.length === 0) return;
    this.confide(to, {
      type: 'introduce',
      members: members.map(({ handle, device }) => ({ handle, device })),
    });
  }

  #sendAllAgain(member: Member & KeyHolder): void {
    this.#introduce(
      member,
      this.present.filter((other) => other !== member && (member.isMyGuest || other.isMyGuest)),
    );
    this.#keys.sendAgain(member.device);
    this.#sendStatus(member);
  }

  #sendStatus(member: Member & KeyHolder): void {
    if (this.#ownStatus) this.confide(member, { type: 'status', ...this.#ownStatus });
  }

  #expectWithin(member: Member, timeoutMs: number, reason: EndReason): void {
    member.deadline.close();
    const deadline = (member.deadline = new Scope());
    this.#ports.scope.onClose(() => deadline.close());
    deadline.after(timeoutMs, () => this.#giveUp(member, reason));
  }

  #giveUp(member: Member, reason: EndReason): void {
    this.#sayGoodbye(member, reason);
    this.#remove(member, reason);
  }

  #sayGoodbye(member: Member, reason: EndReason): void {
    if (member.device) this.#ports.send(addressOf(member), { type: 'end', reason });
    else if (member.phase.name === 'invited') {
      this.#ports.send(addressOf(member), {
        type: 'end',
        reason: reason === 'noAnswer' ? reason : 'cancelled',
      });
    }
  }

  #remove(member: Member, reason: EndReason): void {
    member.deadline.close();
    this.#members.delete(member.handle);
    if (this.#members.size === 0) return this.#ports.onEmpty(reason);
    if (member.device) {
      this.#keys.remove(member.device);
      this.#ports.onPeerGone(member.device);
    }
    this.#ports.onChange();
  }

  #isRevoked(member: Member, device = member.device): boolean {
    const keys = member.peer ?? member.shownKeys;
    return keys !== undefined && device !== undefined && (this.#ports.isRevoked?.(keys, device) ?? false);
  }

  #isCurrent(member: Member): boolean {
    return !this.#ports.scope.isClosed() && this.#members.get(member.handle) === member;
  }

  #setPhase(member: Member, phase: Member['phase']): void {
    member.phase = phase;
    this.#ports.onChange();
  }
}

const addressOf = ({ handle, device }: Member): CallMessage['to'] => ({ handle, device });

/** What a person's other devices are told when one of them has answered or ended a ringing call. */
export function reasonForOtherDevices(body: CallBody): EndReason {
  if (body.type !== 'end') return 'answeredElsewhere';
  return body.reason === 'declined' ? 'declined' : 'cancelled';
}
