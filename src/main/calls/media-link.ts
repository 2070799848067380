import type { CallModel } from '../../core/call/call-model.ts';
import type { BodyOf } from '../../core/call/message.ts';
import type { Emit, MediaPlan } from '../../core/protocol/ipc.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import type { CallLine } from './call-line.ts';
import { DirectSession } from './direct-session.ts';
import type { MediaRoute } from './media-route.ts';

const LOOK_FOR_PEER_MS = 100;

export interface MediaLinkParts {
  callId: string;
  model: CallModel;
  route: MediaRoute;
  /** The number of the first offer of a direct call. */
  firstAttempt: number;
  onChange: () => void;
}

/** The window's way to media keys and the other apps. It is open only for a gated call that was answered. */
export class MediaLink {
  readonly #line: CallLine;
  readonly #parts: MediaLinkParts;
  /** Events that came before the window asked. */
  #early: (() => void)[] | undefined = [];
  #direct: Promise<DirectSession> | undefined;
  #nextAttempt: number;

  constructor(line: CallLine, parts: MediaLinkParts) {
    this.#line = line;
    this.#parts = parts;
    this.#nextAttempt = parts.firstAttempt;
    parts.model.scope.onClose(() => (this.#early &&= []));
  }

  readonly emit: Emit = (name, payload) => {
    const release = (): void =>
      this.#parts.model.scope.isClosed() ? undefined : this.#line.emit(name, payload);
    if (this.#early) this.#early.push(release);
    else release();
  };

  /** Once for each page, and each key is released once: a second user of the same key would repeat its nonces. */
  async open(): Promise<MediaPlan> {
    const early = this.#early;
    if (!early) throw new NotAllowed();
    this.#early = undefined;
    for (const release of early) release();
    const plan = await this.#parts.route.plan();
    if (plan.via === 'direct') await this.#untilAdmitted().then(() => this.#directSession());
    this.#parts.onChange();
    return { ...plan, firstAttempt: this.#nextAttempt };
  }

  /** The frame counters went with the page, so the next page gets none of the keys that this one had. */
  startOver(): void {
    if (this.#early) return;
    this.#early = [];
    this.#parts.model.meeting.startOver();
  }

  sendSession(session: Omit<BodyOf<'session'>, 'type'>): void {
    const { model } = this.#parts;
    const [peer] = model.members.present;
    if (!this.#direct || !peer) throw new NotAllowed();
    this.#nextAttempt = session.attempt + 1;
    inBackground(
      'sending a session',
      this.#direct.then((direct) => model.confide(peer, { ...direct.toPeer(session), type: 'session' })),
    );
  }

  async passOn(session: BodyOf<'session'>): Promise<void> {
    const direct = await this.#directSession();
    this.emit('peerSession', { callId: this.#parts.callId, session: direct.toWindow(session) });
  }

  /** Someone who rejoins is in the call before the other side has let them back. */
  #untilAdmitted(): Promise<void> {
    const { scope, members } = this.#parts.model;
    return new Promise((resolve) => {
      const look = (): void => (members.present.length > 0 ? resolve() : scope.after(LOOK_FOR_PEER_MS, look));
      scope.onClose(resolve);
      look();
    });
  }

  async #directSession(): Promise<DirectSession> {
    const { callId, model, route } = this.#parts;
    const [plan, [peer]] = [await route.plan(), model.members.present];
    if (plan.via !== 'direct' || !peer) throw new NotAllowed();
    return (this.#direct ??= DirectSession.open(this.#line, callId, model.scope, plan, peer));
  }
}
