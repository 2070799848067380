import { CallInbox, type BodyOf, type CallMessage } from '../../core/call/message.ts';
import type { Envelope } from '../../core/protocol/signaling.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import { log } from '../log.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import { Call, type CallSetup } from './call.ts';
import { screen } from './screening.ts';

/** Holds the one present call, and hands it the messages and requests that name it. */
export class CallManager {
  readonly #services: CallServices;
  readonly #inbox: CallInbox;
  readonly #messages = new SerialQueue();
  /** Stays after it has finished, for as long as the window shows how it ended. */
  #current: Call | undefined;

  constructor(services: CallServices) {
    this.#services = services;
    this.#inbox = new CallInbox(services.self);
  }

  get mayCapture(): boolean {
    return this.#current?.mayCapture ?? false;
  }

  get #isBusy(): boolean {
    return this.#current !== undefined && !this.#current.isFinished;
  }

  place(handle: string, video: boolean): void {
    if (this.#isBusy || !this.#services.contacts.isAccepted(handle)) throw new NotAllowed();
    this.#begin({ id: randomId(), peer: handle, video });
  }

  named(callId: string): Call {
    if (this.#current?.id !== callId) throw new NotAllowed();
    return this.#current;
  }

  dismiss(callId: string): void {
    this.named(callId).dispatch({ type: 'hangUp' });
    this.#current = undefined;
    this.#show();
  }

  hangUpAny(): void {
    this.#current?.dispatch({ type: 'hangUp' });
  }

  /** The log has moved on, and may now speak against the call. */
  recheck(): void {
    if (this.#current && !this.#current.isFinished)
      inBackground('rechecking a call', this.#current.recheck());
  }

  /** The window's media went with its page. */
  loseMedia(): void {
    this.#current?.dispatch({ type: 'mediaFailed' });
  }

  receive(envelope: Envelope): void {
    const opened = this.#inbox.open(envelope, Date.now());
    if ('dropped' in opened) return log('call message dropped', { reason: opened.dropped });
    const { message } = opened;
    const handling = this.#messages.run(async () => {
      if (message.callId === this.#current?.id) await this.#current.receive(message);
      else if (message.body.type === 'invite') await this.#invited(message, message.body);
    });
    inBackground('handling a call message', handling);
  }

  async #invited(
    { callId, from, checkpoint }: CallMessage,
    { video, exchangeKey, commitment }: BodyOf<'invite'>,
  ): Promise<void> {
    const { contacts, history } = this.#services;
    // The inbox forgets at a restart; the history does not.
    if (history.has(callId)) return;
    if (!contacts.isAccepted(from.handle)) await contacts.refresh();
    if (!contacts.isAccepted(from.handle)) return;

    const setup = {
      id: callId,
      peer: from.handle,
      video,
      caller: { device: from.device, exchangeKey, commitment, checkpoint },
    };
    if (!this.#isBusy) return this.#begin(setup);
    sendCallMessage(this.#services, callId, from, { type: 'end', reason: 'busy' });
    inBackground('recording a missed call', this.#recordMissed(setup));
  }

  async #recordMissed({ id, peer, video, caller }: CallSetup): Promise<void> {
    const { gate, history } = this.#services;
    // Unless the log vouches for the caller's key, the server could have made the call up.
    if ((await screen(gate, peer, caller)).result === 'blocked') return;
    history.add({
      id,
      peer,
      video,
      direction: 'incoming',
      outcome: 'missed',
      startedAt: Date.now(),
      seconds: 0,
    });
  }

  #begin(setup: CallSetup): void {
    this.#current = new Call(this.#services, setup, () => this.#show());
    this.#current.start();
  }

  #show(): void {
    this.#services.state.update({ call: this.#current?.view ?? null });
  }
}
