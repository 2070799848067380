import { isGuestHandle, type Address } from '../protocol/names.ts';
import { Scope } from '../scope.ts';
import { ownsDevice } from './gate.ts';
import { BEAT_MS } from './heartbeat.ts';
import { knockWith } from './lobby.ts';
import {
  advance,
  awaitsRetry,
  carriesMedia,
  FIRST_STEP,
  isOver,
  type CallEffect,
  type CallEvent,
  type CallPhase,
  type Direction,
  type Step,
} from './machine.ts';
import { Meeting } from './meeting.ts';
import {
  isAdmitted,
  MAX_CALL_SIZE,
  RING_TIMEOUT_MS,
  type Admitted,
  type Member,
  type Screening,
} from './member.ts';
import { Members } from './members.ts';
import { knowsMeetings, type BodyOf, type EndReason, type Received } from './message.ts';
import type { CallParts } from './parts.ts';
import type { CallPorts, WayIn } from './ports.ts';
import { known, Post } from './post.ts';
import { Ringing } from './ringing.ts';

const MAX_EARLY_MESSAGES = 16;
/** After this, someone whom nobody has answered is alone in a room, and has come back to a call that is over. */
const ANSWER_WITHIN_MS = { room: 5000, return: 20_000 };
// Long enough for the system to ask for the microphone the first time.
const FIRST_MEDIA_WITHIN_MS = 45_000;

export interface CallSetup {
  id: string;
  way: WayIn;
  video: boolean;
}

/**
 * One device's part in one call. A call is its members: ringing, being rung, entering a room, returning and knocking
 * are only ways in. It holds no socket and reads no clock of its own; all that it does goes through `ports`.
 */
export class CallModel {
  readonly direction: Direction;
  /** Closes when the call is over. */
  readonly scope = new Scope();
  readonly members: Members;
  readonly meeting: Meeting;
  video: boolean;
  readonly #way: WayIn;
  readonly #parts: CallParts;
  readonly #ringing: Ringing;
  /** The one person, if any, whose progress is the call's until this device is in it. */
  readonly #first: Member | undefined;
  /** The messages of one sender are handled in order, and a slow one holds up nobody else's. */
  readonly #inboxes = new Map<string, Promise<void>>();
  #phase = FIRST_STEP.phase;

  constructor({ id, way, video }: CallSetup, ports: CallPorts) {
    const { scope } = this;
    this.#way = way;
    this.video = video;
    this.direction = way.by === 'invite' ? 'incoming' : 'outgoing';
    const post = new Post(id, ports, scope);
    const members = (this.members = new Members(ports, post, scope, {
      onCleared: (member) => this.#onCleared(member),
      onPhase: (member) => this.#onPhase(member),
      onAdmitted: (member) => this.#onAdmitted(member),
      onGone: (member, reason) => this.#onGone(member, reason),
    }));
    this.#parts = {
      id,
      roomId: way.by === 'knock' ? way.link.room : ports.room?.id,
      ports,
      scope,
      post,
      members,
    };
    this.#ringing = new Ringing(this.#parts, {
      onRinging: (member) => this.#opens(member) && this.dispatch({ type: 'peerRinging' }),
      onAccepted: (member) => this.#opens(member) && this.dispatch({ type: 'peerAccepted' }),
    });
    this.meeting = new Meeting(this.#parts, {
      onShutOut: (reason) => this.#leave(reason),
      onOvertaken: (member, device) => this.#ringing.stopOtherDevices(member, device, 'answeredElsewhere'),
      beforeAdmitting: (member) => !this.#opens(member) || this.dispatch({ type: 'peerAccepted' }),
    });
    this.#first = this.#addFirst(way);
  }

  get phase(): CallPhase {
    return this.#phase;
  }

  /** An invite has gone out to the person with whom the call begins. */
  get hasInvited(): boolean {
    return this.#first?.wasInvited ?? false;
  }

  get hasRung(): boolean {
    return this.#ringing.alerting.size > 0;
  }

  /** The short code of a call between the two people who began it. */
  get code(): string | undefined {
    const [only, another] = this.members.all;
    return only && only === this.#first && !another ? this.#ringing.codeWith(only) : undefined;
  }

  /** Whose feeds are worth connecting to ahead of any key. */
  get expected(): string[] {
    const [way, first] = [this.#way, this.#first];
    // The phase changes a moment before they are admitted, and the connection that was made while it rang must last.
    if (carriesMedia(this.#phase))
      return first?.device && (isAdmitted(first) || this.#isAdmitting(first)) ? [first.device] : [];
    if (way.by !== 'invite') return [...this.#ringing.alerting];
    // A running call is sending already, and even the rhythm of that is not for someone who has yet to answer.
    return way.invite.body.others.length === 0 && !this.#parts.roomId ? [way.invite.from.device] : [];
  }

  start(): void {
    if (this.direction === 'incoming')
      this.scope.after(RING_TIMEOUT_MS, () => this.dispatch({ type: 'ringTimeout' }));
    this.#take(FIRST_STEP);
  }

  /** False when the event means nothing now. */
  dispatch(event: CallEvent): boolean {
    const step = advance(this.direction, this.#phase, event);
    if (step) this.#take(step);
    return step !== undefined;
  }

  /** False when the person is here already or may not come, or the call is full. */
  invite(handle: string): boolean {
    const { members, ports } = this.#parts;
    if (!carriesMedia(this.#phase) || !ports.gate || handle === ports.self.handle) return false;
    if (members.named(handle) ?? (members.isFull || !this.meeting.hosting.makeWayFor(handle))) return false;
    members.screen(members.add(handle, { isSponsored: true }));
    return true;
  }

  /** The user's answer to a prompt about one member. `remove` gives up on someone who has not answered. */
  decide(handle: string, decision: 'acceptKeys' | 'retry' | 'allow' | 'remove'): boolean {
    const member = carriesMedia(this.#phase) ? this.members.named(handle) : undefined;
    if (!member) return false;
    if (decision !== 'remove') return this.members.decide(member, decision);
    if (member.device) return false;
    this.members.giveUp(member, 'cancelled');
    return true;
  }

  /** The server's word on who is in the call. It can lead to a hello or end this stay, but never to a key. */
  notePresent(present: readonly Address[]): void {
    this.leaveIfMoved(present);
    if (carriesMedia(this.#phase)) this.meeting.seek(present);
  }

  /** A person is in a room on one device, and the latest counts. Anywhere else, whoever rang them picks the device. */
  leaveIfMoved(present: readonly Address[]): void {
    const { self } = this.#parts.ports;
    const hasMoved = present.some(({ handle, device }) => handle === self.handle && device !== self.device);
    if (hasMoved && this.#parts.roomId && carriesMedia(this.#phase)) this.#leave('answeredElsewhere');
  }

  /** The log, the room's record or the list of blocked people has changed. */
  recheck(): void {
    if (this.scope.isClosed() || this.#phase.name === 'verifying') return;
    this.members.recheck();
    if (!this.scope.isClosed()) this.meeting.hosting.enforce();
  }

  /** Returns the member whose device that is. */
  setConnected(device: string, isConnected: boolean): Member | undefined {
    const member = this.members.admitted.find((each) => each.device === device);
    if (member) this.meeting.setConnected(member, isConnected);
    if (member && isConnected) this.dispatch({ type: 'mediaConnected', now: this.#parts.ports.date() });
    return member;
  }

  confide(member: Admitted, session: BodyOf<'session'>): void {
    this.#parts.post.confide(member, session);
  }

  /** The message is fresh, signed by `from.device`, and names this call. */
  receive(message: Received): Promise<void> {
    const { device } = message.from;
    const handled = (this.#inboxes.get(device) ?? this.#parts.post.ready)
      .then(() => (this.scope.isClosed() ? undefined : this.#handle(message)))
      .catch((error: unknown) => (this.scope.isClosed() ? undefined : this.#parts.ports.onFault(error)))
      .finally(() => this.#inboxes.get(device) === handled && this.#inboxes.delete(device));
    this.#inboxes.set(device, handled);
    return handled;
  }

  async #handle(message: Received): Promise<void> {
    const { members, meeting } = this;
    const { from, body } = message;
    const member = members.named(from.handle);
    const isIn = carriesMedia(this.#phase);
    if (member && members.isRevoked(member, from.device)) return members.recheck();
    if (body.type === 'hello') {
      const admitsThisGuest = this.#way.by === 'knock' && member?.device === from.device;
      return isIn || admitsThisGuest ? meeting.arrivals.hearHello({ ...message, body }) : undefined;
    }
    if (member?.phase.name === 'invited' && member.peer && ownsDevice(member.peer, from.device))
      return this.#hearFromRung(member, message);
    if (member?.device !== from.device) return isIn ? this.#hearFromOutside(message) : undefined;
    if (body.type === 'end') return this.#hearGoodbye(member, body);
    if (body.type === 'prepare')
      return isIn ? undefined : this.#ringing.hearPrepare(member, from.device, body);
    if (isAdmitted(member)) return this.#hearFromAdmitted(member, message);
    member.early = [...member.early, message].slice(-MAX_EARLY_MESSAGES);
  }

  async #hearFromRung(member: Member, message: Received): Promise<void> {
    const { members, ports } = this.#parts;
    // No key is released to someone who was shown another log.
    const problem = await ports.gate?.hear(message.checkpoint);
    if (!members.has(member) || member.phase.name !== 'invited') return;
    if (problem) return members.setPhase(member, { name: 'blocked', problem });
    // The log has just been read, and may have shown this very device revoked.
    if (members.isRevoked(member, message.from.device)) return;
    ports.gate?.hearOfProfile(message.profile);
    this.#ringing.hearFromRung(member, message);
  }

  #hearFromOutside({ from, body }: Received): void {
    const { arrivals, lobby } = this.meeting;
    if (body.type === 'knock') lobby.hear(from, body);
    // They have missed that this device gave them up.
    else if (body.type === 'sealed') arrivals.seek([from]);
    else if (body.type === 'end') {
      lobby.hearGoodbye(from);
      const isRefusal =
        ['removed', 'locked', 'full'].includes(body.reason) && body.yours === this.#parts.post.stay;
      if (isRefusal && arrivals.hasAsked(from.device) && this.members.admitted.length === 0)
        this.#leave(body.reason);
    }
  }

  #hearGoodbye(member: Member, { reason, stay, yours }: BodyOf<'end'>): void {
    const ownStay = this.#parts.post.stay;
    if ((stay ?? member.stay) !== (member.stay ?? stay) || (yours ?? ownStay) !== ownStay) return;
    const shutsOut = reason === 'removed' || reason === 'locked';
    if (shutsOut && (this.meeting.hosting.hosts.includes(member.handle) || this.members.all.length === 1))
      this.#leave(reason);
    else this.members.remove(member, reason);
  }

  async #hearFromAdmitted(member: Admitted, { body, mayBeOld }: Received): Promise<void> {
    const { members, post } = this.#parts;
    const way = this.#way;
    try {
      if (body.type === 'key') {
        await members.keys.take(member, body, () => members.has(member));
        return members.noteLive(member);
      }
      if (body.type === 'sealed') {
        const inner = await post.mail.open(body, member);
        members.noteLive(member);
        return inner && members.has(member) ? await this.meeting.act(member, inner) : undefined;
      }
    } catch (error) {
      // One of the two holds the other's key of an earlier stay.
      if (!knowsMeetings(member) || !members.has(member)) throw error;
      return this.meeting.arrivals.ask(member);
    }
    if (body.type === 'reveal' && member === this.#first && way.by === 'invite') {
      if (this.#ringing.hearReveal(member, body, way.invite.body.commitment)) this.#parts.ports.onChange();
      else this.dispatch({ type: 'mediaFailed' });
    } else if (body.type === 'status' || body.type === 'session' || body.type === 'resync')
      await this.meeting.act(member, body);
    // It could be from this device's earlier stay in the call. A sealed one could not.
    else if (body.type === 'introduce' && !(mayBeOld && way.by === 'invite' && way.isReturn))
      await this.meeting.act(member, body);
  }

  #addFirst(way: WayIn): Member | undefined {
    const { members } = this;
    switch (way.by) {
      case 'ringing':
        return members.add(way.handle, { isSponsored: true });
      case 'knock':
        return members.add(way.link.host, { device: way.link.by });
      case 'invite': {
        const { from, checkpoint, body, mayBeOld } = way.invite;
        const caller = members.add(from.handle, { device: from.device, checkpoint });
        members.noteGreeting(caller, body, mayBeOld);
        return caller;
      }
      case 'return':
        for (const each of way.met) members.met.set(each.device, each);
        return undefined;
      case 'room':
        return undefined;
    }
  }

  #isAdmitting(member: Member): boolean {
    return member.phase.name === 'invited' && this.members.has(member);
  }

  #opens(member: Member): boolean {
    return member === this.#first && !carriesMedia(this.#phase);
  }

  #onCleared(member: Member): void {
    if (this.#opens(member)) {
      if (this.#way.by === 'invite') this.#parts.ports.gate?.hearOfProfile(this.#way.invite.profile);
      this.dispatch({ type: 'gatePassed' });
    } else if (member.device) this.meeting.arrivals.welcome(member);
    else this.#ringing.ring(member, { video: this.video, isFirst: false }).catch(this.#parts.ports.onFault);
  }

  #onPhase(member: Member): void {
    const { phase } = member;
    if (!this.#opens(member)) this.#parts.ports.onChange();
    else if (phase.name === 'keysChanged') this.dispatch({ type: 'keysChanged', change: phase.change });
    else if (phase.name === 'blocked') this.dispatch({ type: 'blocked', problem: phase.problem });
    else if (phase.name === 'shunned') this.dispatch({ type: 'hangUp' });
  }

  #onAdmitted(member: Admitted): void {
    this.meeting.receiveIn(member);
    for (const message of member.early.splice(0)) void this.receive(message);
  }

  #onGone(member: Member, reason: EndReason): void {
    const { ports } = this.#parts;
    this.meeting.arrivals.noteGone(member);
    if (reason === 'removed' && member.device && isGuestHandle(member.handle))
      ports.room?.showOut(member.device);
    // One may wait alone in a room, but guests do not stay on by themselves.
    const company = this.members.all.filter(({ handle }) => ports.gate ?? !isGuestHandle(handle));
    if (company.length > 0 || (ports.room && carriesMedia(this.#phase))) return;
    if (!this.dispatch({ type: 'peerEnded', reason }))
      this.dispatch({ type: 'blocked', problem: { kind: 'noDevices' } });
  }

  /** Leaves for a reason that is not the user's own. */
  #leave(reason: EndReason): void {
    for (const member of this.members.all) this.members.sayGoodbye(member, 'hungUp');
    this.dispatch({ type: 'peerEnded', reason });
  }

  #take({ phase, effects }: Step): void {
    this.#phase = phase;
    for (const effect of effects) this.#perform(effect);
    if (isOver(phase) && !awaitsRetry(this.direction, phase)) this.scope.close();
    this.#parts.ports.onChange();
  }

  #perform(effect: CallEffect): void {
    const { members, ports, post } = this.#parts;
    const first = (): Member => known(this.#first);
    switch (effect.type) {
      case 'runGate':
        if (!this.#first) return void this.#enter().catch(ports.onFault);
        return members.screen(first(), ports.gate && this.#screenFirst(first()));
      case 'trustShownKeys':
        return void members.decide(first(), 'acceptKeys');
      case 'sendInvite':
        if (this.#way.by === 'knock') return this.#knock(first(), this.#way);
        return void this.#ringing.ring(first(), { video: this.video, isFirst: true }).catch(ports.onFault);
      case 'sendRinging':
        return this.#ringing.sayRinging(first(), () => this.#phase.name === 'ringing');
      case 'sendPending':
        return post.send(first(), { type: 'pending' });
      case 'sendAccept':
        return this.#ringing.accept(first());
      case 'startMedia':
        return this.#startMedia();
      case 'sendEnd':
        for (const member of members.all) members.sayGoodbye(member, effect.reason);
    }
  }

  /** The gate for the person with whom a call begins, and then the check of this device's own standing. */
  async #screenFirst({ handle, device, checkpoint }: Member): Promise<Screening> {
    const gate = known(this.#parts.ports.gate);
    const screening = await gate.screen(handle, device ? { device, checkpoint } : undefined);
    const problem = screening.result === 'blocked' ? undefined : await gate.checkSelf();
    return problem ? { result: 'blocked', problem } : screening;
  }

  async #enter(): Promise<void> {
    const { ports, post } = this.#parts;
    const [problem] = await Promise.all([ports.gate?.checkSelf(), post.ready]);
    this.dispatch(problem ? { type: 'blocked', problem } : { type: 'enter' });
  }

  #knock(host: Member, { link, name }: Extract<WayIn, { by: 'knock' }>): void {
    const knock = (): void => {
      if (this.#opens(host)) this.#parts.post.send(host, knockWith(this.#parts, link, name));
    };
    this.members.setPhase(host, { name: 'joining' });
    this.scope.every(BEAT_MS, knock);
    knock();
  }

  #startMedia(): void {
    const [way, { members, meeting, scope }] = [this.#way, this];
    const present =
      way.by === 'room' || way.by === 'return'
        ? way.present.filter(({ handle }) => handle !== this.#parts.ports.self.handle)
        : undefined;
    meeting.start();
    if (way.by === 'ringing' || present?.length === 0) meeting.status.takeSeat();
    if (way.by === 'invite') members.admit(this.#first as Admitted);
    if (present) {
      meeting.seek(present);
      if (way.by === 'room')
        for (const handle of way.rings?.slice(0, Math.max(0, MAX_CALL_SIZE - 1 - present.length)) ?? [])
          this.invite(handle);
      const patienceMs =
        present.length === 0 ? 0 : ANSWER_WITHIN_MS[this.#parts.ports.room ? 'room' : 'return'];
      scope.after(patienceMs, () => this.#noteIfAlone());
    }
    scope.every(FIRST_MEDIA_WITHIN_MS, () => {
      if (this.#phase.name !== 'connecting') return;
      if (members.present.length > 0) this.dispatch({ type: 'mediaFailed' });
      else this.#noteIfAlone();
    });
  }

  #noteIfAlone(): void {
    if (this.members.all.some(({ device }) => device) || this.#phase.name !== 'connecting') return;
    const { room, date } = this.#parts.ports;
    this.dispatch(room ? { type: 'mediaConnected', now: date() } : { type: 'mediaFailed' });
  }
}
