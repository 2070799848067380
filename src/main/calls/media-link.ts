import { randomBytes } from 'node:crypto';
import { KeyExchange } from '../../core/call/key-exchange.ts';
import type { BodyOf, EndReason } from '../../core/call/message.ts';
import { Roster } from '../../core/call/roster.ts';
import type { Emit, MediaPlan } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import { MEDIA_KEY_BYTES } from '../../core/sframe/media-frame.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import { DirectSession } from './direct-session.ts';
import { MediaRoute } from './media-route.ts';
import { acceptKeys, problemOf, screen } from './screening.ts';

export interface MediaLinkParts {
  callId: string;
  scope: Scope;
  route: MediaRoute;
  exchange: KeyExchange;
  inviteFor: (others: string[]) => BodyOf<'invite'>;
  onChange: () => void;
  onEmpty: (reason: EndReason) => void;
}

/** The window's way to media keys and the other apps. One exists only for a gated call that was answered. */
export class MediaLink {
  readonly roster: Roster;
  readonly #services: CallServices;
  readonly #parts: MediaLinkParts;
  /** Events that came before the window asked. */
  #early: (() => void)[] | undefined = [];
  #direct: Promise<DirectSession> | undefined;
  #nextAttempt = 0;

  constructor(services: CallServices, parts: MediaLinkParts) {
    const { callId, inviteFor } = parts;
    const { self, gate, api } = services;
    this.#services = services;
    this.#parts = parts;
    this.roster = new Roster({
      ...parts,
      self,
      screen: (handle, sender) => screen(gate, handle, sender),
      acceptKeys: (keys) => acceptKeys(gate, keys),
      ring: (handle, others) =>
        api.addToCall(callId, handle).then(
          () => {
            sendCallMessage(services, callId, { handle }, inviteFor(others));
            return undefined;
          },
          (error: unknown) => problemOf(error, 'serverUnreachable'),
        ),
      send: (to, body) => sendCallMessage(services, callId, to, body),
      isRevoked: (keys, device) => gate.log.isRevoked(keys, device),
      onSession: (session) => inBackground('passing on a session', this.#passOn(session)),
      newSecret: () => new Uint8Array(randomBytes(MEDIA_KEY_BYTES)),
      onOwnKey: (key) => this.#emit('ownKey', { callId, key }),
      onPeerKey: (device, key) => this.#emit('peerKey', { callId, device, key }),
      onPeerGone: (device) => this.#emit('peerGone', { callId, device }),
    });
  }

  /** Once for each page, and each key is released once: a second user of the same key would repeat its nonces. */
  async open(): Promise<MediaPlan> {
    const early = this.#early;
    if (!early) throw new NotAllowed();
    this.#early = undefined;
    for (const release of early) release();
    const plan = await this.#parts.route.plan();
    if (plan.via === 'direct') await this.#directSession();
    this.#parts.onChange();
    return { ...plan, firstAttempt: this.#nextAttempt };
  }

  /** The frame counters went with the page, so the next page gets none of the keys that this one had. */
  startOver(): void {
    if (this.#early) return;
    this.#early = [];
    this.roster.startOver();
  }

  sendSession(session: Omit<BodyOf<'session'>, 'type'>): void {
    const [peer] = this.roster.present;
    if (!this.#direct || !peer) throw new NotAllowed();
    this.#nextAttempt = session.attempt + 1;
    inBackground(
      'sending a session',
      this.#direct.then((direct) =>
        this.roster.confide(peer, { ...direct.toPeer(session), type: 'session' }),
      ),
    );
  }

  async #passOn(session: BodyOf<'session'>): Promise<void> {
    const direct = await this.#directSession();
    this.#emit('peerSession', { callId: this.#parts.callId, session: direct.toWindow(session) });
  }

  async #directSession(): Promise<DirectSession> {
    const { callId, scope, route } = this.#parts;
    const [plan, [peer]] = [await route.plan(), this.roster.present];
    if (plan.via !== 'direct' || !peer) throw new NotAllowed();
    return (this.#direct ??= DirectSession.open(this.#services, callId, scope, plan, peer));
  }

  readonly #emit: Emit = (name, payload) => {
    const release = (): void =>
      this.#parts.scope.isClosed() ? undefined : this.#services.emit(name, payload);
    if (this.#early) this.#early.push(release);
    else release();
  };
}
