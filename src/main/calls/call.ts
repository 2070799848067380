import { CallCodeExchange } from '../../core/call/call-code.ts';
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
import { acceptKeys, problemOf, screen } from './screening.ts';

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
  #video: boolean;
  #phase: CallPhase = FIRST_STEP.phase;
  /** The device at the other end of the first invite. */
  #remote: { device: string; exchangeKey: string } | undefined;
  #shownKeys: ProvenKeys | undefined;
  #gated: { peer: VerifiedPeer; exchange: KeyExchange; codes: CallCodeExchange } | undefined;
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
  }

  get view(): CallView {
    const { id, peer, invite } = this.#setup;
    const members = this.#media?.roster.view ?? [];
    const isFirstPair = members.length === 1 && members[0]?.device === this.#remote?.device;
    return {
      id,
      peer,
      members,
      others: invite?.others ?? [],
      direction: this.#direction,
      video: this.#video,
      phase: this.#phase,
      isHeld: this.#isHeld,
      via: this.#media?.via,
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
  async guarded<T extends MediaPlan | number>(step: (media: MediaLink) => Promise<T>): Promise<T> {
    try {
      return await step(this.media);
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
    else if (body.type === 'ringing') this.dispatch({ type: 'peerRinging' });
    else if (body.type === 'accept' || body.type === 'end') this.#settleRinging(from.device, body);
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
    await api.createCall(this.id, this.#setup.peer);
    if (this.isFinished) return api.leaveCall(this.id);
    if (!signaling.isOnline) throw new Unreachable('signaling is offline');
    this.#send(inviteBody(known(this.#gated), this.#video, []));
    this.#hasInvited = true;
    this.#startRingTimer();
  }

  #startRingTimer(): void {
    this.#scope.after(RING_TIMEOUT_MS, () => this.dispatch({ type: 'ringTimeout' }));
  }

  #startMedia(): void {
    const [gated, { device, exchangeKey }] = [known(this.#gated), known(this.#remote)];
    this.#media = new MediaLink(this.#services, {
      callId: this.id,
      scope: this.#scope,
      exchange: gated.exchange,
      inviteFor: (others) => inviteBody(gated, this.#video, others),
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

const inviteBody = (
  { exchange, codes }: { exchange: KeyExchange; codes: CallCodeExchange },
  video: boolean,
  others: string[],
): BodyOf<'invite'> => ({
  type: 'invite',
  video,
  others,
  exchangeKey: exchange.publicKey,
  commitment: codes.commitment,
});

/** For what the state machine's order of phases guarantees. */
function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a call step ran out of order');
  return value;
}
