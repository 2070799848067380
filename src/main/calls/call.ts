import { ownsDevice } from '../../core/call/gate.ts';
import { Handshake } from '../../core/call/handshake.ts';
import { KeyExchange } from '../../core/call/key-exchange.ts';
import {
  advance,
  awaitsRetry,
  carriesMedia,
  FIRST_STEP,
  isOver,
  preparesMedia,
  type CallEffect,
  type CallEvent,
  type CallPhase,
  type Direction,
  type Step,
} from '../../core/call/machine.ts';
import { RING_TIMEOUT_MS, type Screening } from '../../core/call/member.ts';
import type { BodyOf, CallBody, CallMessage } from '../../core/call/message.ts';
import { outcomeOf } from '../../core/call/outcome.ts';
import { reasonForOtherDevices } from '../../core/call/roster.ts';
import type { CallView, DeviceState } from '../../core/protocol/app-state.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import { activeKeys } from '../../core/transparency/key-history.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, NotAllowed, Unreachable } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import { MediaLink } from './media-link.ts';
import { MediaRoute } from './media-route.ts';
import { acceptKeys, problemOf, screen } from './screening.ts';

// Both windows show the ringing first.
const PREPARE_AFTER_MS = 50;

export interface CallSetup {
  id: string;
  peer: string;
  video: boolean;
  /** For an incoming call: what was sent, and by which device. */
  invite?: BodyOf<'invite'> & { messageId: string; device: string; checkpoint: string | undefined };
  /** The user has already pressed Call for this very person. */
  answersItself?: boolean;
}

/** Carries out what the state machine decides for this device's part in one call. Its scope holds every timer and socket. */
export class Call {
  readonly id: string;
  readonly #services: CallServices;
  readonly #setup: CallSetup;
  readonly #direction: Direction;
  readonly #onChange: () => void;
  readonly #scope = new Scope();
  readonly #startedAt = Date.now();
  readonly #route: MediaRoute;
  readonly #ringingDevices = new Set<string>();
  #video: boolean;
  #phase: CallPhase = FIRST_STEP.phase;
  /** The device at the other end of the first invite. */
  #remote: { device: string; exchangeKey: string } | undefined;
  #shownKeys: ProvenKeys | undefined;
  #gated: Handshake | undefined;
  #media: MediaLink | undefined;
  #connectedAt: number | undefined;
  #hasInvited = false;
  #isHeld = false;
  #isSuperseded = false;

  constructor(services: CallServices, setup: CallSetup, onChange: () => void) {
    this.id = setup.id;
    this.#services = services;
    this.#setup = setup;
    this.#video = setup.video;
    this.#remote = setup.invite;
    this.#direction = setup.invite ? 'incoming' : 'outgoing';
    this.#onChange = onChange;
    this.#route = new MediaRoute(services, setup.id, this.#scope);
  }

  get view(): CallView {
    const { id, peer, invite } = this.#setup;
    const members = this.#media?.roster.view ?? [];
    const isFirstPair = members.length === 1 && members[0]?.device === this.#remote?.device;
    return {
      id,
      peer,
      members,
      expected: this.#expected,
      others: invite?.others ?? [],
      direction: this.#direction,
      video: this.#video,
      phase: this.#phase,
      isHeld: this.#isHeld,
      via: this.#route.via,
      code: isFirstPair ? this.#gated?.codes.code : undefined,
    };
  }

  get isFinished(): boolean {
    return this.#scope.isClosed();
  }

  get isAnswered(): boolean {
    return carriesMedia(this.#phase);
  }

  get hasInvited(): boolean {
    return this.#hasInvited;
  }

  get media(): MediaLink {
    if (!this.#media) throw new NotAllowed();
    return this.#media;
  }

  get route(): MediaRoute {
    if (!preparesMedia(this.#phase)) throw new NotAllowed();
    return this.#route;
  }

  get #expected(): string[] {
    const device = this.#remote?.device;
    if (!device) return [...this.#ringingDevices];
    if (this.#media) return this.#media.roster.present.some((each) => each.device === device) ? [device] : [];
    // The host of a running call is sending already, and even the rhythm of that is not for a guest who has yet to answer.
    return this.#setup.invite?.others.length === 0 ? [device] : [];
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

  /** Ends this call, leaving no trace, in favour of one that the same person placed at the same moment. */
  supersede(): void {
    this.#isSuperseded = true;
    this.dispatch({ type: 'hangUp' });
  }

  setHeld(isHeld: boolean): void {
    this.#isHeld = isHeld && this.isAnswered;
    this.#onChange();
  }

  announce(devices: DeviceState): void {
    this.media.roster.announce({ ...devices, held: this.#isHeld });
  }

  setConnected(device: string, isConnected: boolean): void {
    this.media.roster.setConnected(device, isConnected);
    if (isConnected) this.dispatch({ type: 'mediaConnected', now: Date.now() });
  }

  /** Ends the call with a clear cause if a step of setting up its media fails. */
  async guarded<T extends MediaPlan | number>(step: (call: Call) => Promise<T>): Promise<T> {
    try {
      return await step(this);
    } catch (error) {
      if (!(error instanceof NotAllowed)) this.#block(error);
      throw error;
    }
  }

  /** The message is fresh, signed by `from.device`, and names this call. */
  async receive(message: CallMessage): Promise<void> {
    const { from, body, checkpoint } = message;
    const isFromFirstPeer = from.handle === this.#setup.peer && this.#listensTo(from.device);
    if (!isFromFirstPeer && !this.#media) return;
    if (this.#phase.name === 'calling' || body.type === 'accept' || body.type === 'hello')
      await this.#hear(checkpoint);
    if (body.type === 'reveal' && isFromFirstPeer) this.#finishCode(body.nonce);
    else if (this.#media) await this.#media.receive(message);
    else if (body.type === 'prepare' && this.#gated)
      this.#sendPrepared(from.device, this.#gated.receive(from.device, body));
    else if (body.type === 'ringing') {
      this.#ringingDevices.add(from.device);
      this.dispatch({ type: 'peerRinging' });
    } else if (body.type === 'accept' || body.type === 'end') this.#settleRinging(from.device, body);
  }

  /** Ends the call if the log now shows a fork, and drops a revoked device whether or not the server cuts it off. */
  async recheck(): Promise<void> {
    const { log } = this.#services.gate;
    if (log.evidence && this.#media) await log.follow().catch((error: unknown) => this.#block(error));
    const roster = this.#media?.roster;
    if (!roster) return;
    const tree = await log.follow();
    for (const { peer, device } of roster.present) {
      const history = peer.labelProofs ? await log.historyOf(peer.handle, peer.labelProofs, tree) : [];
      if (!activeKeys(history).includes(device)) roster.drop(device, 'revoked');
    }
  }

  /** No key is released to someone who was shown another log. Throws unless the two views agree. */
  async #hear(checkpoint: string | undefined): Promise<void> {
    const { log } = this.#services.gate;
    try {
      await log.hear(checkpoint);
    } catch (error) {
      if (!this.#media || log.evidence)
        this.dispatch({ type: 'blocked', problem: problemOf(error, 'logUnreachable') });
      throw error;
    }
  }

  #settleRinging(device: string, body: BodyOf<'accept' | 'end'>): void {
    const isCalling = this.#phase.name === 'calling';
    for (const { id } of isCalling
      ? known(this.#gated).peer.devices.filter((each) => each.id !== device)
      : []) {
      this.#send({ type: 'end', reason: reasonForOtherDevices(body) }, id);
    }
    if (body.type === 'end') this.dispatch({ type: 'peerEnded', reason: body.reason });
    else if (isCalling) {
      const { codes } = known(this.#gated);
      this.#remote = { device, exchangeKey: body.exchangeKey };
      codes.finishAsCaller({ ...this.#remote, nonce: body.nonce });
      this.#send({ type: 'reveal', nonce: codes.nonce });
      this.dispatch({ type: 'peerAccepted' });
    }
  }

  #finishCode(nonce: string): void {
    const { invite } = this.#setup;
    if (!invite || !this.#media) return;
    if (known(this.#gated).codes.finishAsCallee({ ...invite, nonce }, invite.commitment)) this.#onChange();
    else this.dispatch({ type: 'mediaFailed' });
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
    if (phase.name === 'ringing' && this.#setup.answersItself) this.dispatch({ type: 'answer' });
    else this.#onChange();
  }

  async #perform(effect: CallEffect): Promise<void> {
    const { gate } = this.#services;
    switch (effect.type) {
      case 'runGate':
        return this.#leaveGate(await screen(gate, this.#setup.peer, this.#setup.invite));
      case 'trustShownKeys':
        return this.#leaveGate(await acceptKeys(gate, known(this.#shownKeys)));
      case 'sendInvite':
        return this.#invite();
      case 'sendRinging':
        return this.#ring();
      case 'sendAccept':
        return this.#send(known(this.#gated).accept());
      case 'startMedia':
        return this.#startMedia();
      case 'sendEnd':
        return this.#media
          ? this.#media.roster.leave(effect.reason)
          : this.#send({ type: 'end', reason: effect.reason });
    }
  }

  async #leaveGate(screening: Screening): Promise<void> {
    if (screening.result === 'blocked') {
      this.dispatch({ type: 'blocked', problem: screening.problem });
    } else if (screening.result === 'mismatch') {
      this.#shownKeys = screening.keys;
      this.dispatch({ type: 'keysChanged', change: screening.change });
    } else {
      const { self, spareKeyPair } = this.#services;
      const exchange = await KeyExchange.create(this.id, self, spareKeyPair.take());
      this.#gated = new Handshake(this.id, self, screening.peer, exchange, randomId());
      this.dispatch({ type: 'gatePassed' });
    }
  }

  async #invite(): Promise<void> {
    const { api, signaling } = this.#services;
    // A contact can be reached without the server's record of the call, which only media needs.
    this.#hasInvited = signaling.isOnline;
    if (this.#hasInvited) this.#send(known(this.#gated).invite(this.#video, []));
    this.#startRingTimer();
    await api.createCall(this.id, this.#setup.peer);
    if (this.isFinished || !this.#hasInvited) await api.leaveCall(this.id);
    if (!this.#hasInvited) throw new Unreachable('signaling is offline');
  }

  #ring(): void {
    const { device, exchangeKey } = known(this.#remote);
    this.#send({ type: 'ringing' });
    this.#scope.after(PREPARE_AFTER_MS, () => {
      if (this.#phase.name === 'ringing')
        this.#sendPrepared(device, known(this.#gated).prepareFor(device, exchangeKey));
    });
  }

  #sendPrepared(device: string, preparing: Promise<CallBody | undefined>): void {
    inBackground(
      'preparing keys',
      preparing.then((body) => body && !this.isFinished && this.#send(body, device)),
    );
  }

  #startRingTimer(): void {
    this.#scope.after(RING_TIMEOUT_MS, () => this.dispatch({ type: 'ringTimeout' }));
  }

  #startMedia(): void {
    const [gated, { device, exchangeKey }] = [known(this.#gated), known(this.#remote)];
    this.#media = new MediaLink(this.#services, {
      callId: this.id,
      scope: this.#scope,
      route: this.#route,
      exchange: gated.exchange,
      inviteFor: (others) => gated.invite(this.#video, others),
      onChange: this.#onChange,
      onEmpty: (reason) => this.dispatch({ type: 'peerEnded', reason }),
    });
    this.#media.roster.admitFirst({ peer: gated.peer, device, exchangeKey }, this.#direction === 'outgoing');
  }

  #send(body: CallBody, device = this.#remote?.device): void {
    sendCallMessage(this.#services, this.id, { handle: this.#setup.peer, device }, body);
  }

  #block(error: unknown): void {
    this.dispatch({ type: 'blocked', problem: problemOf(error, 'serverUnreachable') });
  }

  #finish(): void {
    const { api, history } = this.#services;
    const { id, peer, invite } = this.#setup;
    const last = this.#phase;
    // A person's devices share one place in the call, so one that only rang must not give it up.
    const heldAPlace =
      this.#hasInvited || (this.#media && !(last.name === 'ended' && last.reason === 'answeredElsewhere'));
    this.#scope.close();
    [this.#gated, this.#media, this.#isHeld] = [undefined, undefined, false];
    if (heldAPlace) inBackground('leaving a call', api.leaveCall(id));
    if (this.#isSuperseded) return;
    const outcome = outcomeOf(this.#direction, last, this.#connectedAt !== undefined);
    const seconds = this.#connectedAt === undefined ? 0 : Math.round((Date.now() - this.#connectedAt) / 1000);
    history.add({
      id: invite?.messageId ?? id,
      direction: this.#direction,
      peer,
      video: this.#video,
      outcome,
      startedAt: this.#startedAt,
      seconds,
    });
  }
}

/** For what the state machine's order of phases guarantees. */
function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a call step ran out of order');
  return value;
}
