import { createHash, randomBytes } from 'node:crypto';
import { CallModel, type CallSetup } from '../../core/call/call-model.ts';
import { carriesMedia, preparesMedia, type CallEvent, type Direction } from '../../core/call/machine.ts';
import { failureIn } from '../../core/call/outcome.ts';
import type { CallPorts } from '../../core/call/ports.ts';
import type { CallView, DeviceState, Newcomer } from '../../core/protocol/app-state.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import { isGuestHandle } from '../../core/protocol/names.ts';
import { MEDIA_KEY_BYTES } from '../../core/sframe/media-frame.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { nativeGcm } from '../../node/native-gcm.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, logFailure, NotAllowed, problemOf } from '../failures.ts';
import { attend } from './attendance.ts';
import { sendCallMessage, type CallLine } from './call-line.ts';
import { MediaLink } from './media-link.ts';
import { MediaRoute } from './media-route.ts';

// In a large call, and in any that is connecting, changes come in bursts. The window draws each burst once.
const GATHER = { fromSize: 4, ms: 40, whileConnectingMs: 120 };

export interface CallPlan extends CallSetup {
  /** Who rang or was rung. In a room that was entered unasked, the user. */
  peer: string;
  /** What is to be switched on at first. */
  devices?: DeviceState;
  /** For a return: the part that this device had in the call, and when that began. */
  earlier?: { direction: Direction; startedAt: number };
}

/** What an account adds to a call. A guest has only a key pair. */
export interface CallContext extends Pick<CallPorts, 'gate' | 'room' | 'ring' | 'newKeyPair'> {
  newcomer: (handle: string) => Newcomer | undefined;
  isOnline: (handle: string) => boolean;
  onChange: () => void;
}

/** Carries out what the model decides for this device's part in one call, and shows it to the window. */
export class Call {
  readonly id: string;
  readonly plan: CallPlan;
  readonly model: CallModel;
  readonly startedAt = Date.now();
  /** Everyone whose media has arrived. */
  readonly spokenTo = new Set<string>();
  readonly #line: CallLine;
  readonly #context: CallContext;
  readonly #route: MediaRoute;
  readonly #media: MediaLink;
  #devices: DeviceState | undefined;
  #connectedAt: number | undefined;
  #wasAnswered = false;
  #isHeld = false;
  #shown: { phase: unknown; isDue: boolean } = { phase: undefined, isDue: false };

  constructor(line: CallLine, plan: CallPlan, context: CallContext) {
    const { id: callId } = plan;
    [this.id, this.plan, this.#line, this.#context, this.#devices] = [
      callId,
      plan,
      line,
      context,
      plan.devices,
    ];
    const model = (this.model = new CallModel(plan, {
      ...context,
      self: line.self,
      now: () => performance.now(),
      date: () => Date.now(),
      newId: randomId,
      newSecret: () => new Uint8Array(randomBytes(MEDIA_KEY_BYTES)),
      sign: (bytes) => line.key.sign(bytes),
      verify: verifyNatively,
      sha512: (bytes) => createHash('sha512').update(bytes).digest(),
      gcm: nativeGcm,
      send: (to, body) => sendCallMessage(line, context.gate, { callId, to, body }),
      isDirect: () => this.#route.via === 'direct',
      onSession: (session) => inBackground('passing on a session', this.#media.passOn(session)),
      onOwnKey: (key) => this.#media.emit('ownKey', { callId, key }),
      onPeerKey: (device, key) => this.#media.emit('peerKey', { callId, device, key }),
      onPeerGone: (device) => this.#media.emit('peerGone', { callId, device }),
      onChange: () => this.#noteChange(),
      onFault: (error) => logFailure('handling a call message', error),
    }));
    const route = (this.#route = new MediaRoute(line, callId, model.scope));
    if (plan.way.by === 'room') route.connectEarly();
    // The other side takes only offers of a higher number, and no app makes ten in a second.
    const firstAttempt = plan.earlier
      ? Math.max(0, Math.ceil((this.startedAt - plan.earlier.startedAt) / 100))
      : 0;
    this.#media = new MediaLink(line, { callId, model, route, firstAttempt, onChange: context.onChange });
  }

  get view(): CallView {
    const [{ id, peer, way, earlier }, { model }] = [this.plan, this];
    const members = this.isAnswered ? model.meeting.members : [];
    const accounts = [peer, ...members.map(({ handle }) => handle)].filter(
      (handle) => !isGuestHandle(handle) && handle !== this.#line.self.handle,
    );
    const direction = earlier?.direction ?? model.direction;
    return {
      id,
      peer,
      members,
      newcomers: [...new Set(accounts)].flatMap((handle) => this.#context.newcomer(handle) ?? []),
      expected: model.expected,
      others: way.by === 'invite' ? way.invite.body.others : [],
      direction,
      way: way.by,
      video: model.video,
      phase: model.phase,
      isHeld: this.#isHeld && this.isAnswered,
      via: this.#route.via,
      devices: this.#devices,
      failure: failureIn(direction, model.phase, {
        wasConnected: this.#connectedAt !== undefined,
        wasReached: model.hasRung || this.#context.isOnline(peer),
      }),
      code: model.code,
      room: this.room,
      meeting: this.isAnswered ? model.meeting.view : undefined,
    };
  }

  get room(): CallView['room'] {
    const [{ way }, { room }] = [this.plan, this.#context];
    if (way.by === 'knock') return { id: way.link.room, name: way.link.name };
    return room && { id: room.id, name: room.record().name };
  }

  get isFinished(): boolean {
    return this.model.scope.isClosed();
  }

  get isAnswered(): boolean {
    return carriesMedia(this.model.phase);
  }

  get wasAnswered(): boolean {
    return this.#wasAnswered;
  }

  get connectedAt(): number | undefined {
    return this.#connectedAt;
  }

  /** The model, for what can be done only inside a call. */
  get answered(): CallModel {
    if (!this.isAnswered) throw new NotAllowed();
    return this.model;
  }

  get media(): MediaLink {
    if (!this.isAnswered) throw new NotAllowed();
    return this.#media;
  }

  get route(): MediaRoute {
    if (!preparesMedia(this.model.phase)) throw new NotAllowed();
    return this.#route;
  }

  /** False when the event means nothing now. */
  dispatch(event: CallEvent): boolean {
    return this.model.dispatch(event);
  }

  answer(video: boolean, microphone = true): boolean {
    if (this.model.phase.name !== 'ringing') return false;
    this.model.video = video;
    this.#devices = { microphone, camera: video, screen: false };
    return this.dispatch({ type: 'answer' });
  }

  setHeld(isHeld: boolean): void {
    this.#isHeld = isHeld && this.isAnswered;
    this.#context.onChange();
  }

  startOver(): void {
    if (this.isAnswered) this.#media.startOver();
    this.#context.onChange();
  }

  announce(devices: DeviceState): void {
    const { meeting } = this.answered;
    this.#devices = devices;
    // The others play whoever sends sound, and a screen's sound travels with the microphone's.
    const { microphone, camera, screen, screenSound = false } = devices;
    meeting.status.announce({ microphone: microphone || screenSound, camera, screen, held: this.#isHeld });
  }

  setConnected(device: string, isConnected: boolean): void {
    const member = this.answered.setConnected(device, isConnected);
    if (isConnected && member && !isGuestHandle(member.handle)) this.spokenTo.add(member.handle);
  }

  /** Ends the call with a clear cause if a step of setting up its media fails. */
  async guarded<T extends MediaPlan | number>(step: (call: Call) => Promise<T>): Promise<T> {
    try {
      return await step(this);
    } catch (error) {
      if (!(error instanceof NotAllowed)) this.block(error);
      throw error;
    }
  }

  block(error: unknown): void {
    this.dispatch({ type: 'blocked', problem: problemOf(error, 'serverUnreachable') });
  }

  #noteChange(): void {
    const { phase, members } = this.model;
    if (phase.name === 'connected') this.#connectedAt = phase.since;
    if (this.isAnswered && !this.#wasAnswered) {
      this.#wasAnswered = true;
      attend(this.#line, this.id, this.model, this.room !== undefined);
    }
    const isLarge = members.all.length >= GATHER.fromSize;
    const canWait = phase === this.#shown.phase && (isLarge || phase.name === 'connecting');
    if (canWait && this.#shown.isDue) return;
    const shown = (this.#shown = { phase, isDue: canWait });
    if (!canWait) return this.#context.onChange();
    setTimeout(
      () => {
        shown.isDue = false;
        if (shown === this.#shown) this.#context.onChange();
      },
      isLarge ? GATHER.ms : GATHER.whileConnectingMs,
    );
  }
}
