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
import type { CallBody, CallMessage, Received } from '../../core/call/message.ts';
import { failureIn, outcomeOf, type CallFailure } from '../../core/call/outcome.ts';
import { RungDevices } from '../../core/call/rung-devices.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { CallView, DeviceState } from '../../core/protocol/app-state.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { inBackground, NotAllowed, Unreachable } from '../failures.ts';
import { forked } from '../trust/log-head.ts';
import type { CallServices } from './call-services.ts';
import { FirstPeer, known, type CallSetup } from './first-peer.ts';
import { MediaLink } from './media-link.ts';
import { MediaRoute } from './media-route.ts';
import { acceptKeys, problemOf, screenFirst } from './screening.ts';

export type { CallSetup };

const ASK_WHO_LEFT_MS = 4000;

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
  readonly #first: FirstPeer;
  readonly #spokenTo = new Set<string>();
  #video: boolean;
  #phase: CallPhase = FIRST_STEP.phase;
  #shownKeys: ProvenKeys | undefined;
  #media: MediaLink | undefined;
  #connectedAt: number | undefined;
  #rung: RungDevices | undefined;
  #devices: DeviceState | undefined;
  #hasRung = false;
  #hasInvited = false;
  #isHeld = false;
  #isSuperseded = false;

  constructor(services: CallServices, setup: CallSetup, onChange: () => void) {
    this.id = setup.id;
    this.#services = services;
    this.#setup = setup;
    this.#video = setup.video;
    this.#first = new FirstPeer(services, setup, this.#scope);
    this.#direction = setup.invite ? 'incoming' : 'outgoing';
    this.#onChange = onChange;
    this.#route = new MediaRoute(services, setup.id, this.#scope);
  }

  get view(): CallView {
    const { id, peer, invite } = this.#setup;
    const members = this.#media?.roster.view ?? [];
    const isFirstPair = members.length === 1 && members[0]?.device === this.#first.device;
    return {
      id,
      peer,
      members,
      newcomers: [...new Set([peer, ...members.map(({ handle }) => handle)])].flatMap(
        (handle) => this.#services.contacts.newcomer(handle) ?? [],
      ),
      expected: this.#expected,
      others: invite?.others ?? [],
      direction: this.#direction,
      video: this.#video,
      phase: this.#phase,
      isHeld: this.#isHeld,
      via: this.#route.via,
      devices: this.#devices,
      failure: this.#failure,
      code: isFirstPair ? this.#first.handshake.codes.code : undefined,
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

  get #failure(): CallFailure | undefined {
    const wasReached = this.#hasRung || this.#services.contacts.isOnline(this.#setup.peer);
    return failureIn(this.#direction, this.#phase, {
      wasConnected: this.#connectedAt !== undefined,
      wasReached,
    });
  }

  get #expected(): string[] {
    const { device, likelyDevices } = this.#first;
    return this.#media
      ? this.#media.roster.present.map((each) => each.device).filter((each) => each === device)
      : likelyDevices;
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

  startOver(): void {
    this.#media?.startOver();
    this.#onChange();
  }

  announce(devices: DeviceState): void {
    this.#devices = devices;
    this.media.roster.announce({ ...devices, held: this.#isHeld });
  }

  setConnected(device: string, isConnected: boolean): void {
    this.media.roster.setConnected(device, isConnected);
    const member = this.media.roster.present.find((each) => each.device === device);
    if (!isConnected || !member) return;
    this.#spokenTo.add(member.handle);
    this.dispatch({ type: 'mediaConnected', now: Date.now() });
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
  async receive(message: Received): Promise<void> {
    const { from, body } = message;
    // It could be from this device's earlier stay in the call. A sealed one could not.
    if (body.type === 'introduce' && message.mayBeOld && this.#setup.isReturn) return;
    const isFromFirstPeer = this.#first.owns(from);
    if (!isFromFirstPeer && !this.#media) return;
    if (this.#phase.name === 'calling' || body.type === 'accept' || body.type === 'hello')
      await this.#hear(message);
    // The log has just been read, and may have shown this very device revoked.
    if (isFromFirstPeer && !this.#first.owns(from)) return;
    if (isFromFirstPeer) this.#hearOfProfile(message.profile);
    if (body.type === 'reveal' && isFromFirstPeer) this.#finishCode(body.nonce);
    else if (this.#media) await this.#media.roster.receive(message);
    else if (body.type === 'prepare') this.#first.prepare(from.device, body);
    else this.#receiveWhileRinging(from.device, body);
  }

  /** Ends the call if the log now shows a fork, and drops a revoked device whether or not the server cuts it off. */
  recheck(): void {
    if (this.#phase.name === 'verifying') return;
    if (this.#services.gate.log.evidence) this.#block(forked());
    else if (this.#media) this.#media.roster.dropRevoked();
    else if (this.#first.isRevoked) this.dispatch({ type: 'peerEnded', reason: 'revoked' });
  }

  #hearOfProfile(serial = 0): void {
    inBackground('comparing profiles', this.#services.gate.log.hearOfProfile(serial));
  }

  /** No key is released to someone who was shown another log. Throws unless the two views agree. */
  async #hear({ from, checkpoint }: CallMessage): Promise<void> {
    try {
      await this.#services.gate.log.hear(checkpoint);
    } catch (error) {
      const problem = problemOf(error, 'logUnreachable');
      if (this.#media) this.#media.roster.block(from, problem);
      else this.dispatch({ type: 'blocked', problem });
      throw error;
    }
  }

  #receiveWhileRinging(device: string, body: CallBody): void {
    if (body.type === 'ringing') {
      this.#hasRung = true;
      this.#first.noteRinging(device);
      this.dispatch({ type: 'peerRinging' });
    }
    if (this.#rung?.settles(device, body) === false || (body.type !== 'accept' && body.type !== 'end'))
      return;
    if (this.#phase.name === 'calling') this.#first.settle(device, body);
    this.dispatch(
      body.type === 'end' ? { type: 'peerEnded', reason: body.reason } : { type: 'peerAccepted' },
    );
  }

  #finishCode(nonce: string): void {
    const { invite } = this.#setup;
    if (!invite || !this.#media) return;
    if (this.#first.handshake.codes.finishAsCallee({ ...invite, nonce }, invite.commitment)) this.#onChange();
    else this.dispatch({ type: 'mediaFailed' });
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
        return this.#leaveGate(await screenFirst(this.#services, this.#setup.peer, this.#setup.invite));
      case 'trustShownKeys':
        return this.#leaveGate(await acceptKeys(gate, known(this.#shownKeys)));
      case 'sendInvite':
        return this.#invite();
      case 'sendRinging':
        return this.#first.sendRinging(() => this.#phase.name === 'ringing');
      case 'sendPending':
        return this.#first.send({ type: 'pending' });
      case 'sendAccept':
        return this.#first.send(this.#first.handshake.accept());
      case 'startMedia':
        return this.#startMedia();
      case 'sendEnd':
        return this.#media
          ? this.#media.roster.leave(effect.reason)
          : this.#first.send({ type: 'end', reason: effect.reason });
    }
  }

  async #leaveGate(screening: Screening): Promise<void> {
    if (screening.result === 'blocked') {
      this.dispatch({ type: 'blocked', problem: screening.problem });
    } else if (screening.result === 'mismatch') {
      this.#shownKeys = screening.keys;
      this.dispatch({ type: 'keysChanged', change: screening.change });
    } else {
      await this.#first.passGate(screening.peer);
      this.#hearOfProfile(this.#setup.invite?.profile);
      // The keys may be those of a prompt that stood open for a while.
      if (!this.#first.isRevoked) this.dispatch({ type: 'gatePassed' });
      else if (this.#setup.invite) this.dispatch({ type: 'peerEnded', reason: 'revoked' });
      else this.dispatch({ type: 'blocked', problem: { kind: 'noDevices' } });
    }
  }

  async #invite(): Promise<void> {
    const { api, signaling } = this.#services;
    // A contact can be reached without the server's record of the call, which only media needs.
    this.#hasInvited = signaling.isOnline;
    if (this.#hasInvited) this.#first.send(this.#first.handshake.invite(this.#video, []));
    this.#rung = new RungDevices(this.#first.handshake.peer.devices, this.#scope, (reason) => {
      if (this.#phase.name !== 'calling') return;
      this.#first.send({ type: 'end', reason: 'cancelled' });
      this.dispatch({ type: 'peerEnded', reason });
    });
    this.#startRingTimer();
    await api.createCall(this.id, this.#setup.peer);
    if (this.isFinished || !this.#hasInvited) await api.leaveCall(this.id);
    if (!this.#hasInvited) throw new Unreachable('signaling is offline');
  }

  #startRingTimer(): void {
    this.#scope.after(RING_TIMEOUT_MS, () => this.dispatch({ type: 'ringTimeout' }));
  }

  #startMedia(): void {
    const { handshake, holder } = this.#first;
    this.#media = new MediaLink(this.#services, {
      callId: this.id,
      scope: this.#scope,
      route: this.#route,
      exchange: handshake.exchange,
      inviteFor: (others) => handshake.invite(this.#video, others),
      onChange: this.#onChange,
      onEmpty: (reason) => this.dispatch({ type: 'peerEnded', reason }),
    });
    this.#media.roster.admitFirst(holder, this.#direction === 'outgoing');
    this.#scope.every(ASK_WHO_LEFT_MS, () => inBackground('asking who has left', this.#dropThoseWhoLeft()));
  }

  /** A goodbye is lost if either side is offline. The server's word can only end a call, so it is taken. */
  async #dropThoseWhoLeft(): Promise<void> {
    const roster = this.#media?.roster;
    const away = roster?.present.filter(({ isConnected }) => !isConnected) ?? [];
    if (away.length === 0 || !this.#services.signaling.isOnline) return;
    const { left = [] } = await this.#services.api.routeOf(this.id).catch((error: unknown) => {
      if (error instanceof ApiError && error.reason === 'notFound')
        return { left: away.map(({ handle }) => handle) };
      throw error;
    });
    for (const { handle, device } of away) if (left.includes(handle)) roster?.drop(device, 'hungUp');
  }

  #block(error: unknown): void {
    this.dispatch({ type: 'blocked', problem: problemOf(error, 'serverUnreachable') });
  }

  #finish(): void {
    const { departures, history, contacts } = this.#services;
    const { id, peer, invite } = this.#setup;
    const last = this.#phase;
    // A person's devices share one place in the call, so one that only rang must not give it up.
    const heldAPlace =
      this.#hasInvited || (this.#media && !(last.name === 'ended' && last.reason === 'answeredElsewhere'));
    [this.#media, this.#isHeld] = [undefined, false];
    this.#scope.close();
    if (heldAPlace) departures.add(id);
    // Only now, so that a warning about a look-alike stays for the whole of the first call.
    if (this.#spokenTo.size > 0) inBackground('noting contacts', contacts.noteSpokenTo([...this.#spokenTo]));
    if (this.#isSuperseded) return;
    const outcome = outcomeOf(this.#direction, last, this.#connectedAt !== undefined);
    const seconds = this.#connectedAt === undefined ? 0 : Math.round((Date.now() - this.#connectedAt) / 1000);
    history.add({
      id: invite?.messageId ?? id,
      direction: this.#direction,
      peer,
      video: this.#video,
      outcome,
      failure: this.#failure,
      startedAt: this.#startedAt,
      seconds,
    });
  }
}
