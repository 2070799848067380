import { CallInbox, type CallMessage, type EndReason } from '../../core/call/message.ts';
import type { DeviceState } from '../../core/protocol/app-state.ts';
import type { Address } from '../../core/protocol/names.ts';
import type { Envelope } from '../../core/protocol/signaling.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { randomId } from '../../node/random-id.ts';
import { RoomsApi } from '../api/rooms-api.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import { log } from '../log.ts';
import { forked } from '../trust/log-head.ts';
import { newAccountCall, supersede, type AccountCallPlan } from './account-call.ts';
import { sendCallMessage } from './call-line.ts';
import type { CallServices } from './call-services.ts';
import type { Call } from './call.ts';
import { HeadStart } from './head-start.ts';
import { Invites, type Invite } from './invites.ts';
import { gatePorts } from './screening.ts';

export type FirstDevices = Omit<DeviceState, 'screen'>;

/** Holds up to two calls, one in front and one waiting or on hold, and hands each the messages that name it. */
export class CallManager {
  readonly #services: CallServices;
  readonly #onCallEnd: () => void;
  readonly #inbox: CallInbox;
  readonly #invites: Invites;
  readonly #headStart: HeadStart;
  readonly #messages = new SerialQueue();
  /** Stays after it has finished, for as long as the window shows how it ended. */
  #front: Call | undefined;
  #other: Call | undefined;

  constructor(services: CallServices, onCallEnd: () => void = () => undefined) {
    this.#services = services;
    this.#onCallEnd = onCallEnd;
    this.#inbox = new CallInbox(services.self, verifyNatively);
    this.#invites = new Invites(services);
    this.#headStart = new HeadStart(services);
  }

  get isBusy(): boolean {
    return this.#live.length > 0 || this.#services.isVisiting();
  }

  get mayCapture(): boolean {
    return this.#live.some((call) => call.isAnswered);
  }

  get #live(): Call[] {
    return [this.#front, this.#other].filter((call): call is Call => call?.isFinished === false);
  }

  place(handle: string, video: boolean): void {
    if (this.isBusy || !this.#services.contacts.isAccepted(handle)) throw new NotAllowed();
    const id = randomId();
    this.#begin({ id, peer: handle, video, way: { by: 'ringing', handle } });
    this.#headStart.give(id, handle);
  }

  async enterRoom(roomId: string, { microphone, camera }: FirstDevices, ringsMembers = false): Promise<void> {
    const { api, rooms, contacts, self } = this.#services;
    const ringing = this.#live.find(
      ({ room, model }) => room?.id === roomId && model.phase.name === 'ringing',
    );
    if (ringing) return void this.answer(ringing.id, camera, microphone);
    if (!rooms.mayEnter(roomId)) throw new NotAllowed();
    await this.#takePlace(async () => {
      const { callId: id, present } = await new RoomsApi(api).join(roomId);
      const devices = { microphone, camera, screen: false };
      const isAbsent = (handle: string): boolean => !present.some((each) => each.handle === handle);
      const rings = rooms
        .record(roomId)
        .members.filter((handle) => ringsMembers && isAbsent(handle) && !contacts.isBlocked(handle));
      return { id, roomId, peer: self.handle, video: camera, devices, way: { by: 'room', present, rings } };
    });
  }

  async rejoin(callId: string, first: FirstDevices): Promise<void> {
    const { api, rejoinOffer } = this.#services;
    const { stay } = rejoinOffer;
    if (stay?.callId !== callId) throw new NotAllowed();
    if (stay.room) return this.enterRoom(stay.room.id, first);
    await this.#takePlace(async () => {
      const way = { by: 'return', met: stay.met, present: await new RoomsApi(api).rejoin(callId) } as const;
      return {
        id: callId,
        peer: stay.peer,
        video: first.camera,
        devices: { ...first, screen: false },
        earlier: stay,
        way,
      };
    });
  }

  named(callId: string): Call {
    const call = [this.#front, this.#other].find((each) => each?.id === callId);
    if (!call) throw new NotAllowed();
    return call;
  }

  /** Answering a waiting call puts the present one on hold. */
  answer(callId: string, video: boolean, microphone = true): boolean {
    const call = this.named(callId);
    if (call.model.phase.name !== 'ringing') return false;
    this.#bringToFront(call);
    return call.answer(video, microphone);
  }

  hold(callId: string, isHeld: boolean): void {
    const call = this.named(callId);
    if (!call.isAnswered) throw new NotAllowed();
    if (!isHeld) this.#bringToFront(call);
    call.setHeld(isHeld);
  }

  /** In a room, its members can be rung whether or not they are contacts, and nobody else. */
  addPerson(callId: string, handle: string): boolean {
    const [call, { contacts }] = [this.named(callId), this.#services];
    return (
      (call.room ? !contacts.isBlocked(handle) : contacts.isAccepted(handle)) && call.answered.invite(handle)
    );
  }

  dismiss(callId: string): void {
    const call = this.named(callId);
    call.dispatch({ type: 'hangUp' });
    if (this.#front === call) [this.#front, this.#other] = [this.#other, undefined];
    else if (this.#other === call) this.#other = undefined;
    this.#show();
  }

  hangUpAll(): void {
    for (const call of this.#live) call.dispatch({ type: 'hangUp' });
  }

  /** The window's media went with its page. The next page takes the calls over. */
  loseMedia(): void {
    for (const call of this.#live) call.startOver();
  }

  /** The log, a room's record or the list of blocked people has changed, and may now speak against a call. */
  recheck(): void {
    for (const call of this.#live) {
      if (this.#services.gate.log.evidence && call.model.phase.name !== 'verifying') call.block(forked());
      else call.model.recheck();
    }
  }

  /** A newcomer greets those who are there, so they only look for the user's own other device. */
  notePresent(roomId: string, present: readonly Address[]): void {
    for (const call of this.#live) if (call.room?.id === roomId) call.model.leaveIfMoved(present);
  }

  resync(): void {
    for (const call of this.#live) if (call.isAnswered) call.model.meeting.resync();
  }

  receive(envelope: Envelope): void {
    const opened = this.#inbox.open(envelope, Date.now(), this.#services.api.clock.estimates);
    if ('dropped' in opened) return log('call message dropped', { reason: opened.dropped });
    const { message } = opened;
    if (message.body.type === 'dialing') return this.#headStart.hear(message);
    const handling = this.#messages.run(async () => {
      const call = this.#live.find(({ id }) => id === message.callId);
      if (call) void call.model.receive(message);
      else if (message.body.type === 'invite') await this.#invited({ ...message, body: message.body });
    });
    inBackground('handling a call message', handling);
  }

  /** An invite that the server kept while this device was offline. It never rings. */
  receiveMissed(envelope: Envelope): void {
    const opened = this.#inbox.authenticate(envelope);
    if ('dropped' in opened || opened.message.body.type !== 'invite') return;
    this.#invites.recordKept({ ...opened.message, body: opened.message.body });
  }

  async #invited(invite: Invite): Promise<void> {
    const { callId, from, body } = invite;
    const { history, settings, isVisiting } = this.#services;
    const way = { by: 'invite', invite, isReturn: history.wasInvitedTo(callId) } as const;
    if (!(await this.#invites.admit(invite))) return;
    const plan = { id: callId, peer: from.handle, video: body.video, roomId: body.room, way };
    const [first, second] = this.#live;
    const isCrossing =
      first?.plan.way.by === 'ringing' &&
      !first.isAnswered &&
      first.plan.peer === from.handle &&
      body.others.length === 0 &&
      !body.room;
    // Both ends apply the same rule, so exactly one of the two calls survives.
    if (isCrossing && first.model.hasInvited && first.id < callId) this.#refuse(invite, 'answeredElsewhere');
    else if (isCrossing) {
      supersede(first);
      this.#begin({ ...plan, video: first.model.video, answersItself: true });
    } else if (settings().doNotDisturb || isVisiting() || second || (first && !first.isAnswered)) {
      this.#refuse(invite, 'busy');
      this.#invites.recordRefused(invite);
    } else this.#begin(plan);
  }

  #refuse({ callId, from }: CallMessage, reason: EndReason): void {
    sendCallMessage(this.#services, gatePorts(this.#services), {
      callId,
      to: from,
      body: { type: 'end', reason },
    });
  }

  /** In turn with the messages, since those who are in the call may greet this device before the server has answered. */
  #takePlace(ask: () => Promise<AccountCallPlan>): Promise<void> {
    const { departures } = this.#services;
    return this.#messages.run(async () => {
      if (this.isBusy) throw new NotAllowed();
      // A goodbye that arrived after this request would undo it.
      await departures.settled();
      const plan = await ask();
      if (this.#live.length === 0) return this.#begin(plan);
      departures.add(plan.id);
      throw new NotAllowed();
    });
  }

  #begin(plan: AccountCallPlan): void {
    this.#services.departures.withdraw(plan.id);
    const call = newAccountCall(this.#services, plan, () => this.#show(), this.#headStart);
    const [present] = this.#live;
    [this.#front, this.#other] = present ? [present, call] : [call, undefined];
    call.model.scope.onClose(this.#onCallEnd);
    call.model.start();
  }

  #bringToFront(call: Call): void {
    if (this.#front === call) return;
    const present = this.#front;
    [this.#front, this.#other] = [call, present];
    present?.setHeld(true);
  }

  #show(): void {
    // A warning stays until it is read. A call that ended makes way, and the history says why.
    if (this.#other?.model.phase.name === 'ended') this.#other = undefined;
    if (this.#other && this.#front?.model.phase.name === 'ended')
      [this.#front, this.#other] = [this.#other, undefined];
    if (!this.#services.isVisiting())
      this.#services.state.update({ call: this.#front?.view ?? null, otherCall: this.#other?.view ?? null });
  }
}
