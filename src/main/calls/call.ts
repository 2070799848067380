import { CallCodeExchange } from '../../core/call/call-code.ts';
import { activeKeys } from '../../core/transparency/key-history.ts';
import { randomId } from '../../node/random-id.ts';
import { ownsDevice, type VerifiedPeer } from '../../core/call/gate.ts';
import { KeyExchange } from '../../core/call/key-exchange.ts';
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
} from '../../core/call/machine.ts';
import type { CallBody, CallMessage, EndReason } from '../../core/call/message.ts';
import { outcomeOf } from '../../core/call/outcome.ts';
import type { CallView, DeviceState } from '../../core/protocol/app-state.ts';
import { Scope } from '../../core/scope.ts';
import type { MediaKey } from '../../core/sframe/media-frame.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { inBackground, NotAllowed, Unreachable } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import { MediaLink } from './media-link.ts';
import { problemOf, screen, type Screening } from './screening.ts';

const RING_TIMEOUT_MS = 45_000;
// Long enough for the system to ask for the microphone the first time.
const CONNECT_TIMEOUT_MS = 45_000;

export interface CallSetup {
  id: string;
  peer: string;
  video: boolean;
  /** The calling device and its exchange key, for an incoming call. */
  caller?: { device: string; exchangeKey: string; commitment?: string; checkpoint?: string };
}

/** Carries out what the state machine decides for one call. Its scope holds every timer and socket. */
export class Call {
  readonly id: string;
  readonly #services: CallServices;
  readonly #peerHandle: string;
  readonly #direction: Direction;
  readonly #onChange: () => void;
  readonly #scope = new Scope();
  readonly #startedAt = Date.now();
  #video: boolean;
  #phase: CallPhase = FIRST_STEP.phase;
  #remote: CallSetup['caller'];
  #shownKeys: ProvenKeys | undefined;
  #gated: { peer: VerifiedPeer; exchange: KeyExchange; codes: CallCodeExchange } | undefined;
  #media: MediaLink | undefined;
  #connectedAt: number | undefined;
  #peerDevices: (DeviceState & { sequence: number }) | undefined;
  #deviceUpdates = 0;

  constructor(services: CallServices, setup: CallSetup, onChange: () => void) {
    this.id = setup.id;
    this.#services = services;
    this.#peerHandle = setup.peer;
    this.#video = setup.video;
    this.#remote = setup.caller;
    this.#direction = setup.caller ? 'incoming' : 'outgoing';
    this.#onChange = onChange;
  }

  get view(): CallView {
    const { id } = this;
    const [direction, peer, video] = [this.#direction, this.#peerHandle, this.#video];
    return {
      id,
      direction,
      peer,
      video,
      phase: this.#phase,
      peerDevices: this.#peerDevices,
      code: this.#gated?.codes.code,
    };
  }

  get isFinished(): boolean {
    return this.#scope.isClosed();
  }

  get mayCapture(): boolean {
    return carriesMedia(this.#phase);
  }

  start(): void {
    if (this.#direction === 'incoming') this.#startRingTimer();
    this.#take(FIRST_STEP);
  }

  /** False when the event means nothing now. */
  dispatch(event: CallEvent): boolean {
    const step = advance(this.#direction, this.#phase, event);
    if (step) this.#take(step);
    return step !== undefined;
  }

  answer(video: boolean): boolean {
    if (this.#phase.name === 'ringing') this.#video = video;
    return this.dispatch({ type: 'answer' });
  }

  /** The message is fresh, signed by `from.device`, and names this call. */
  async receive({ from, body, checkpoint }: CallMessage): Promise<void> {
    if (from.handle !== this.#peerHandle || !this.#listensTo(from.device)) return;
    const { log } = this.#services.gate;
    if (this.#phase.name === 'calling') {
      // No key is released to someone who was shown another log.
      await log
        .hear(checkpoint)
        .catch((error: unknown) =>
          this.dispatch({ type: 'blocked', problem: problemOf(error, 'logUnreachable') }),
        );
    }
    if (body.type === 'ringing') this.dispatch({ type: 'peerRinging' });
    else if (body.type === 'end') {
      this.#stopOtherDevices(from.device, body.reason === 'declined' ? 'declined' : 'cancelled');
      this.dispatch({ type: 'peerEnded', reason: body.reason });
    } else if (body.type === 'key') await this.#media?.receiveKey(body);
    else if (body.type === 'reveal' && this.#remote?.commitment && this.mayCapture) {
      if (
        known(this.#gated).codes.finishAsCallee(
          { ...this.#remote, nonce: body.nonce },
          this.#remote.commitment,
        )
      )
        this.#onChange();
      else this.dispatch({ type: 'mediaFailed' });
    } else if (body.type === 'accept' && this.#phase.name === 'calling') {
      const { codes } = known(this.#gated);
      this.#stopOtherDevices(from.device, 'answeredElsewhere');
      this.#remote = { device: from.device, exchangeKey: body.exchangeKey };
      codes.finishAsCaller({ ...this.#remote, nonce: body.nonce });
      this.#send({ type: 'reveal', nonce: codes.nonce });
      this.dispatch({ type: 'peerAccepted' });
    } else if (body.type === 'devices' && body.sequence > (this.#peerDevices?.sequence ?? -1)) {
      this.#peerDevices = body;
      this.#onChange();
    }
  }

  /** Ends the call if the log now shows a fork, or the other device revoked, whether or not the server cuts it off. */
  async recheck(): Promise<void> {
    const { log } = this.#services.gate;
    const [labelProofs, device] = [this.#gated?.peer.labelProofs, this.#remote?.device];
    if (!labelProofs || !device) return;
    try {
      const history = await log.historyOf(this.#peerHandle, labelProofs, await log.follow());
      if (!activeKeys(history).includes(device)) this.dispatch({ type: 'peerRevoked' });
    } catch (error) {
      if (!log.evidence) throw error;
      this.#block(error);
    }
  }

  #stopOtherDevices(except: string, reason: EndReason): void {
    if (this.#phase.name !== 'calling') return;
    for (const { id: device } of known(this.#gated).peer.devices.filter(({ id }) => id !== except)) {
      sendCallMessage(this.#services, this.id, { handle: this.#peerHandle, device }, { type: 'end', reason });
    }
  }

  async openMedia(): Promise<MediaKey> {
    try {
      return await this.#mediaLink().open();
    } catch (error) {
      if (!(error instanceof NotAllowed)) this.#block(error);
      throw error;
    }
  }

  sendToJanus(message: string): void {
    this.#mediaLink().sendToJanus(message);
  }

  announceDevices(devices: DeviceState): void {
    if (!this.mayCapture) throw new NotAllowed();
    this.#send({ type: 'devices', sequence: this.#deviceUpdates++, ...devices });
  }

  #mediaLink(): MediaLink {
    if (!this.#media || !this.mayCapture) throw new NotAllowed();
    return this.#media;
  }

  /** Until someone answers, any of the callee's gated devices may speak; then only that one. */
  #listensTo(device: string): boolean {
    if (this.#remote) return device === this.#remote.device;
    return this.#gated !== undefined && ownsDevice(this.#gated.peer, device);
  }

  #take({ phase, effects }: Step): void {
    this.#phase = phase;
    if (phase.name === 'connected') this.#connectedAt = phase.since;
    for (const effect of effects) this.#perform(effect).catch((error: unknown) => this.#block(error));
    if (isOver(phase) && !awaitsRetry(this.#direction, phase)) this.#finish();
    this.#onChange();
  }

  async #perform(effect: CallEffect): Promise<void> {
    const { gate } = this.#services;
    switch (effect.type) {
      case 'runGate':
        return this.#leaveGate(await screen(gate, this.#peerHandle, this.#remote));
      case 'trustShownKeys':
        return this.#leaveGate(await gate.accept(known(this.#shownKeys)));
      case 'sendInvite':
        return this.#invite();
      case 'sendRinging':
        return this.#send({ type: 'ringing' });
      case 'sendAccept':
        return this.#send({
          type: 'accept',
          exchangeKey: known(this.#gated).exchange.publicKey,
          nonce: known(this.#gated).codes.nonce,
        });
      case 'startMedia':
        return this.#startMedia();
      case 'sendEnd':
        return this.#send({ type: 'end', reason: effect.reason });
    }
  }

  async #leaveGate(screening: Screening): Promise<void> {
    if (screening.result === 'blocked') {
      this.dispatch({ type: 'blocked', problem: screening.problem });
    } else if (screening.result === 'mismatch') {
      this.#shownKeys = screening.keys;
      this.dispatch({ type: 'keysChanged', change: screening.change });
    } else {
      const { self } = this.#services;
      const exchange = await KeyExchange.create(this.id, self);
      const codes = new CallCodeExchange(this.id, {
        device: self.device,
        exchangeKey: exchange.publicKey,
        nonce: randomId(),
      });
      this.#gated = { peer: screening.peer, exchange, codes };
      this.dispatch({ type: 'gatePassed' });
    }
  }

  async #invite(): Promise<void> {
    const { api, signaling } = this.#services;
    await api.createCall(this.id, this.#peerHandle);
    if (this.isFinished) return api.leaveCall(this.id);
    if (!signaling.isOnline) throw new Unreachable('signaling is offline');
    this.#send({
      type: 'invite',
      video: this.#video,
      exchangeKey: known(this.#gated).exchange.publicKey,
      commitment: known(this.#gated).codes.commitment,
    });
    this.#startRingTimer();
  }

  #startRingTimer(): void {
    this.#scope.after(RING_TIMEOUT_MS, () => this.dispatch({ type: 'ringTimeout' }));
  }

  #startMedia(): void {
    const [gated, remote] = [known(this.#gated), known(this.#remote)];
    const onLost = (): void => void this.dispatch({ type: 'mediaFailed' });
    this.#media = new MediaLink(this.#services, {
      callId: this.id,
      scope: this.#scope,
      ...gated,
      remote,
      onLost,
    });
    this.#scope.after(CONNECT_TIMEOUT_MS, () => this.dispatch({ type: 'connectTimeout' }));
  }

  #send(body: CallBody): void {
    sendCallMessage(
      this.#services,
      this.id,
      { handle: this.#peerHandle, device: this.#remote?.device },
      body,
    );
  }

  #block(error: unknown): void {
    this.dispatch({ type: 'blocked', problem: problemOf(error, 'serverUnreachable') });
  }

  #finish(): void {
    this.#scope.close();
    // The callee's other devices share its place in the call, so only the caller gives it up.
    if (this.#gated && this.#direction === 'outgoing')
      inBackground('leaving a call', this.#services.api.leaveCall(this.id));
    [this.#gated, this.#media] = [undefined, undefined];
    const { id, direction, peer, video } = this.view;
    const outcome = outcomeOf(direction, this.#phase, this.#connectedAt !== undefined);
    const seconds = this.#connectedAt === undefined ? 0 : Math.round((Date.now() - this.#connectedAt) / 1000);
    this.#services.history.add({ id, direction, peer, video, outcome, startedAt: this.#startedAt, seconds });
  }
}

/** For what the state machine's order of phases guarantees. */
function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a call step ran out of order');
  return value;
}
