import { isGuestHandle } from '../protocol/names.ts';
import type { Scope } from '../scope.ts';
import { isGated } from './gate.ts';
import { MediaKeys } from './media-keys.ts';
import {
  isAdmitted,
  MAX_CALL_SIZE,
  type Admitted,
  type Member,
  type MemberPhase,
  type Screening,
} from './member.ts';
import { greetingIn, stayOf, type EndReason, type Greeting, type Introduced } from './message.ts';
import type { CallPorts } from './ports.ts';
import { known, type Post } from './post.ts';
import { vouchFor, type Vouching } from './vouching.ts';

// Long enough for the system to ask for the microphone the first time.
const CONNECT_TIMEOUT_MS = 45_000;
const MAX_REMEMBERED = 256;

export interface MemberEvents {
  /** The gate, and the user where it had a question, have nothing against them. */
  onCleared: (member: Member) => void;
  onPhase: (member: Member) => void;
  onAdmitted: (member: Admitted) => void;
  onGone: (member: Member, reason: EndReason) => void;
}

/**
 * The other people in a call, whichever way they came. Only `admit` leads to a key, only the gate or a voucher leads
 * to `admit`, and whoever holds a key that is in use is in `shown`.
 */
export class Members {
  readonly keys: MediaKeys;
  /** By device: everyone who has been admitted, with their latest stay. They may come back. */
  readonly met = new Map<string, Introduced>();
  /** When someone last became present, or ceased to be. */
  changedAt = 0;
  readonly #ports: CallPorts;
  readonly #post: Post;
  readonly #scope: Scope;
  readonly #events: MemberEvents;
  readonly #byHandle = new Map<string, Member>();
  readonly #leaving = new Set<Member>();
  /** Blocked people whom the user has let listen in this call. */
  readonly #tolerated = new Set<string>();

  constructor(ports: CallPorts, post: Post, scope: Scope, events: MemberEvents) {
    this.#ports = ports;
    this.#post = post;
    this.#scope = scope;
    this.#events = events;
    const withStay = (stay: string): Admitted | undefined => this.present.find((each) => each.stay === stay);
    this.keys = new MediaKeys(ports, post, scope, {
      isDue: (stay) => withStay(stay) !== undefined,
      onUnusable: (stay) => {
        const member = withStay(stay);
        if (member) this.giveUp(member, 'failed');
      },
    });
  }

  get all(): Member[] {
    return [...this.#byHandle.values()];
  }

  get shown(): Member[] {
    return [...this.all, ...[...this.#leaving].filter(({ handle }) => !this.#byHandle.has(handle))];
  }

  get admitted(): Admitted[] {
    return this.all.filter(isAdmitted);
  }

  get present(): Admitted[] {
    return this.admitted.filter(({ phase }) => phase.name === 'present');
  }

  get isFull(): boolean {
    return this.#byHandle.size >= MAX_CALL_SIZE - 1;
  }

  named(handle: string): Member | undefined {
    return this.#byHandle.get(handle);
  }

  has(member: Member): boolean {
    return !this.#scope.isClosed() && this.#byHandle.get(member.handle) === member;
  }

  /** Takes the place of whatever stay of that person was here. The caller has checked that they have a way in. */
  add(handle: string, details: Partial<Member> = {}): Member {
    const earlier = this.#byHandle.get(handle);
    const member: Member = {
      handle,
      device: undefined,
      phase: { name: 'verifying' },
      status: undefined,
      early: [],
      heardAt: this.#ports.now(),
      ...details,
    };
    this.#byHandle.set(handle, member);
    if (earlier) this.#release(earlier);
    return member;
  }

  noteGreeting(member: Member, greeting: Greeting, mayBeOld: boolean | undefined): void {
    Object.assign(member, greetingIn(greeting), { stay: stayOf(greeting), mayBeOld });
  }

  screen(member: Member, screening = this.#startScreening(member)): void {
    this.setPhase(member, { name: 'verifying' });
    Promise.all([screening, this.#post.ready])
      .then(([outcome]) => this.has(member) && this.#leaveGate(member, outcome))
      .catch(this.#ports.onFault);
  }

  /** The user's answer to a prompt about one member. False when there is no such prompt. */
  decide(member: Member, decision: 'acceptKeys' | 'retry' | 'allow'): boolean {
    const { phase, shownKeys } = member;
    if (decision === 'acceptKeys' && phase.name === 'keysChanged' && shownKeys)
      this.screen(member, known(this.#ports.gate).acceptKeys(shownKeys));
    else if (decision === 'retry' && phase.name === 'blocked' && phase.problem.kind !== 'proofFailed')
      this.screen(member);
    else if (decision === 'allow' && phase.name === 'shunned') {
      this.#tolerated.add(member.handle);
      this.screen(member);
    } else return false;
    return true;
  }

  /** For a member who is cleared, and whose greeting is known. */
  admit(member: Admitted): void {
    const { handle, device, stay, pass } = member;
    this.met.delete(device);
    this.met.set(device, { handle, device, stay, pass });
    for (const oldest of [...this.met.keys()].slice(0, -MAX_REMEMBERED)) this.met.delete(oldest);
    member.heardAt = this.#ports.now();
    if (!member.isConnected) member.mediaDueAt = member.heardAt + CONNECT_TIMEOUT_MS;
    this.setPhase(member, { name: 'present' });
    this.#events.onAdmitted(member);
  }

  noteLive(member: Admitted): void {
    member.isLive = true;
    if (!member.mayBeOld || !this.has(member)) return;
    member.mayBeOld = false;
    if (member.phase.name === 'present') this.keys.own.add(member);
  }

  /** Keys follow the phase: a member has them while it is present, and at no other time. */
  setPhase(member: Member, phase: MemberPhase): void {
    const wasPresent = member.phase.name === 'present';
    member.phase = phase;
    if (wasPresent !== (phase.name === 'present')) {
      this.changedAt = this.#ports.now();
      if (wasPresent) this.keys.own.remove(known(member.device));
      else if (!member.mayBeOld && isAdmitted(member)) this.keys.own.add(member);
    }
    this.#events.onPhase(member);
  }

  isRevoked(member: Member, device = member.device): boolean {
    const keys = member.peer && isGated(member.peer) ? member.peer : member.shownKeys;
    if (!keys) return false;
    const devices = device ? [device] : keys.devices.map(({ id }) => id);
    return devices.every((each) => this.#ports.gate?.isRevoked(keys, each));
  }

  /** Acts on revocations and blocks that have come since the gate. */
  recheck(): void {
    for (const member of this.all) {
      if (member.phase.name === 'verifying') continue;
      if (this.isRevoked(member)) this.giveUp(member, 'revoked');
      else if (isAdmitted(member) && this.#isShunned(member)) this.setPhase(member, { name: 'shunned' });
    }
  }

  giveUp(member: Member, reason: EndReason): void {
    this.sayGoodbye(member, reason);
    this.remove(member, reason);
  }

  sayGoodbye({ handle, device, stay, wasInvited }: Member, reason: EndReason): void {
    if (device) this.#post.sayGoodbye({ handle, device, stay }, reason);
    else if (wasInvited)
      this.#post.send({ handle }, { type: 'end', reason: reason === 'noAnswer' ? reason : 'cancelled' });
  }

  remove(member: Member, reason: EndReason): void {
    if (!this.has(member)) return;
    this.#byHandle.delete(member.handle);
    // If this ends the call, there is no need for another key.
    this.#events.onGone(member, reason);
    this.#release(member);
  }

  #release(member: Member): void {
    member.ringing?.scope.close();
    if (this.#scope.isClosed()) return;
    const { device } = member;
    if (device && member.stay) {
      this.keys.lose(member as Admitted);
      this.#ports.onPeerGone(device);
      if (member.phase.name === 'present') this.changedAt = this.#ports.now();
      member.phase = { name: 'leaving' };
      this.#leaving.add(member);
      this.keys.own.remove(device, () => this.#leaving.delete(member) && this.#ports.onChange());
    }
    this.#ports.onChange();
  }

  #isShunned({ handle }: Member): boolean {
    return !this.#tolerated.has(handle) && (this.#ports.gate?.isBlocked(handle) ?? false);
  }

  #startScreening({ handle, device, checkpoint, pass }: Member): Promise<Screening | Vouching> {
    const { gate } = this.#ports;
    return gate && !isGuestHandle(handle)
      ? gate.screen(handle, device ? { device, checkpoint } : undefined)
      : vouchFor(this.#ports, { handle, device: known(device) }, pass);
  }

  #leaveGate(member: Member, outcome: Screening | Vouching): void {
    if (outcome.result === 'blocked')
      return this.setPhase(member, { name: 'blocked', problem: outcome.problem });
    if (outcome.result === 'mismatch') {
      member.shownKeys = outcome.keys;
      return this.setPhase(member, { name: 'keysChanged', change: outcome.change });
    }
    member.peer = outcome.peer;
    // The keys may be those of a prompt that stood open for a while.
    if (this.isRevoked(member)) {
      if (member.device) this.giveUp(member, 'revoked');
      else this.setPhase(member, { name: 'blocked', problem: { kind: 'noDevices' } });
    } else if (this.#isShunned(member)) this.setPhase(member, { name: 'shunned' });
    else this.#events.onCleared(member);
  }
}
