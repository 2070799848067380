import {
  CallInbox,
  MESSAGE_LIFETIME_MS,
  type BodyOf,
  type CallMessage,
  type Received,
} from '../../core/call/message.ts';
import type { Envelope } from '../../core/protocol/signaling.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import { log } from '../log.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import { Call, type CallSetup } from './call.ts';
import { screen } from './screening.ts';

/** Holds up to two calls, one in front and one waiting or on hold, and hands each the messages that name it. */
export class CallManager {
  readonly #services: CallServices;
  readonly #inbox: CallInbox;
  readonly #messages = new SerialQueue();
  readonly #missed = new SerialQueue();
  /** Stays after it has finished, for as long as the window shows how it ended. */
  #front: Call | undefined;
  #other: Call | undefined;

  constructor(services: CallServices) {
    this.#services = services;
    this.#inbox = new CallInbox(services.self, verifyNatively);
  }

  get isBusy(): boolean {
    return this.#live.length > 0;
  }

  get mayCapture(): boolean {
    return this.#live.some((call) => call.isAnswered);
  }

  get #live(): Call[] {
    return [this.#front, this.#other].filter((call): call is Call => call?.isFinished === false);
  }

  place(handle: string, video: boolean): void {
    if (this.isBusy || !this.#services.contacts.isAccepted(handle)) throw new NotAllowed();
    this.#begin({ id: randomId(), peer: handle, video });
  }

  named(callId: string): Call {
    const call = [this.#front, this.#other].find((each) => each?.id === callId);
    if (!call) throw new NotAllowed();
    return call;
  }

  /** Answering a waiting call puts the present one on hold. */
  answer(callId: string, video: boolean): boolean {
    const call = this.named(callId);
    if (call.view.phase.name !== 'ringing') return false;
    this.#bringToFront(call);
    return call.answer(video);
  }

  hold(callId: string, isHeld: boolean): void {
    const call = this.named(callId);
    if (!call.isAnswered) throw new NotAllowed();
    if (!isHeld) this.#bringToFront(call);
    call.setHeld(isHeld);
  }

  addPerson(callId: string, handle: string): boolean {
    return this.#services.contacts.isAccepted(handle) && this.named(callId).media.roster.invite(handle);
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

  /** The log has moved on, and may now speak against a call. */
  recheck(): void {
    for (const call of this.#live) call.recheck();
  }

  resync(): void {
    for (const call of this.#live) if (call.isAnswered) call.media.roster.resync();
  }

  receive(envelope: Envelope): void {
    const opened = this.#inbox.open(envelope, Date.now(), this.#services.api.clock.estimates);
    if ('dropped' in opened) return log('call message dropped', { reason: opened.dropped });
    const { message } = opened;
    const handling = this.#messages.run(async () => {
      const call = this.#live.find(({ id }) => id === message.callId);
      if (call) await call.receive(message);
      else if (message.body.type === 'invite') await this.#invited(message, message.body);
    });
    inBackground('handling a call message', handling);
  }

  /** An invite that the server kept while this device was offline. It never rings. */
  receiveMissed(envelope: Envelope): void {
    const opened = this.#inbox.authenticate(envelope);
    if ('dropped' in opened || opened.message.body.type !== 'invite') return;
    const [{ message }, { history }] = [opened, this.#services];
    const { video } = opened.message.body;
    const recording = this.#missed.run(async () => {
      if (history.hasSeen(message.id) || history.isTooOld(message)) return;
      if (await this.#isFromContact(message)) await this.#recordMissed(message, video);
      await history.noteInvite(message);
    });
    inBackground('recording a missed call', recording);
  }

  async #isFromContact({ from }: CallMessage): Promise<boolean> {
    const { contacts } = this.#services;
    if (!contacts.isAccepted(from.handle)) await contacts.refresh();
    return contacts.isAccepted(from.handle);
  }

  async #invited(message: Received, body: BodyOf<'invite'>): Promise<void> {
    const { id: messageId, callId, from, checkpoint, profile, mayBeOld } = message;
    const { history } = this.#services;
    // The inbox forgets at a restart; the history does not.
    if (history.hasSeen(messageId)) return;
    const isReturn = history.wasInvitedTo(callId);
    const isFromContact = await this.#isFromContact(message);
    inBackground(
      'noting an invite',
      this.#missed.run(() => history.noteInvite(message)),
    );
    if (!isFromContact) return;
    const setup = {
      id: callId,
      peer: from.handle,
      video: body.video,
      invite: { ...body, messageId, device: from.device, checkpoint, profile, mayBeOld },
      isReturn,
    };
    const [first, second] = this.#live;

    const isCrossing =
      first &&
      !first.isAnswered &&
      first.view.direction === 'outgoing' &&
      first.view.peer === from.handle &&
      body.others.length === 0;
    // Both ends apply the same rule, so exactly one of the two calls survives.
    if (isCrossing && first.hasInvited && first.id < callId) {
      sendCallMessage(this.#services, callId, from, { type: 'end', reason: 'answeredElsewhere' });
    } else if (isCrossing) {
      first.supersede();
      this.#begin({ ...setup, video: first.view.video, answersItself: true });
    } else if (this.#services.settings().doNotDisturb || second || (first && !first.isAnswered)) {
      sendCallMessage(this.#services, callId, from, { type: 'end', reason: 'busy' });
      inBackground('recording a missed call', this.#recordMissed(message, body.video));
    } else this.#begin(setup);
  }

  async #recordMissed({ id, from, expires }: CallMessage, video: boolean): Promise<void> {
    const { gate, history } = this.#services;
    // Unless the log vouches for the caller's key, the server could have made the call up.
    if ((await screen(gate, from.handle, from)).result === 'blocked') return;
    const startedAt = Math.min(Date.now(), expires - MESSAGE_LIFETIME_MS);
    history.add({
      id,
      peer: from.handle,
      video,
      direction: 'incoming',
      outcome: 'missed',
      startedAt,
      seconds: 0,
    });
  }

  #begin(setup: CallSetup): void {
    this.#services.departures.withdraw(setup.id);
    const call = new Call(this.#services, setup, () => this.#show());
    const [present] = this.#live;
    [this.#front, this.#other] = present ? [present, call] : [call, undefined];
    call.start();
  }

  #bringToFront(call: Call): void {
    if (this.#front === call) return;
    const present = this.#front;
    [this.#front, this.#other] = [call, present];
    present?.setHeld(true);
  }

  #show(): void {
    // A warning stays until it is read. A call that ended makes way, and the history says why.
    if (this.#other?.view.phase.name === 'ended') this.#other = undefined;
    if (this.#other && this.#front?.view.phase.name === 'ended')
      [this.#front, this.#other] = [this.#other, undefined];
    this.#services.state.update({ call: this.#front?.view ?? null, otherCall: this.#other?.view ?? null });
  }
}
