import { randomBytes } from 'node:crypto';
import type { KeyExchange } from '../../core/call/key-exchange.ts';
import type { BodyOf, EndReason } from '../../core/call/message.ts';
import { Roster } from '../../core/call/roster.ts';
import type { Emit, MediaPlan } from '../../core/protocol/ipc.ts';
import type { Scope } from '../../core/scope.ts';
import { MEDIA_KEY_BYTES } from '../../core/sframe/media-frame.ts';
import { NotAllowed } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';
import type { MediaRoute } from './media-route.ts';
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
      onSession: (session) => this.#emit('peerSession', { callId, session }),
      newSecret: () => new Uint8Array(randomBytes(MEDIA_KEY_BYTES)),
      onOwnKey: (key) => this.#emit('ownKey', { callId, key }),
      onPeerKey: (device, key) => this.#emit('peerKey', { callId, device, key }),
      onPeerGone: (device) => this.#emit('peerGone', { callId, device }),
    });
  }

  /** Once per call, and each key is released once: a second user of the same key would repeat its nonces. */
  async open(): Promise<MediaPlan> {
    const early = this.#early;
    if (!early) throw new NotAllowed();
    this.#early = undefined;
    for (const release of early) release();
    const plan = await this.#parts.route.plan();
    this.#parts.onChange();
    return plan;
  }

  sendSession(session: Omit<BodyOf<'session'>, 'type'>): void {
    const [peer] = this.roster.present;
    if (this.#parts.route.via !== 'direct' || !peer) throw new NotAllowed();
    this.roster.confide(peer, { ...session, type: 'session' });
  }

  readonly #emit: Emit = (name, payload) => {
    const release = (): void =>
      this.#parts.scope.isClosed() ? undefined : this.#services.emit(name, payload);
    if (this.#early) this.#early.push(release);
    else release();
  };
}
