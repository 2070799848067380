import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { WebSocket } from 'ws';
import type { VerifiedPeer } from '../../core/call/gate.ts';
import type { KeyExchange } from '../../core/call/key-exchange.ts';
import type { BodyOf } from '../../core/call/message.ts';
import { JANUS_SUBPROTOCOL } from '../../core/protocol/janus-client.ts';
import type { Scope } from '../../core/scope.ts';
import { MEDIA_KEY_BYTES, type MediaKey } from '../../core/sframe/media-frame.ts';
import { textOf } from '../../net/message-text.ts';
import { asConnectionError, NotAllowed } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';

// The other side's hang-up can arrive just after the socket's end.
const LOSS_GRACE_MS = 2000;

export interface MediaLinkParts {
  callId: string;
  scope: Scope;
  exchange: KeyExchange;
  peer: VerifiedPeer;
  /** The peer's device in this call, and the exchange key that it signed. */
  remote: { device: string; exchangeKey: string };
  onLost: () => void;
}

/** The window's way to media keys and to Janus. One exists only for a call that passed the gate and was answered. */
export class MediaLink {
  readonly #services: CallServices;
  readonly #parts: MediaLinkParts;
  /** Keys that arrived before the window asked. */
  #earlyKeys: MediaKey[] | undefined = [];
  #socket: WebSocket | undefined;

  constructor(services: CallServices, parts: MediaLinkParts) {
    this.#services = services;
    this.#parts = parts;
  }

  /** Once per call: a second user of the same key would repeat its nonces. */
  async open(): Promise<MediaKey> {
    const earlyKeys = this.#earlyKeys;
    if (!earlyKeys) throw new NotAllowed();
    this.#earlyKeys = undefined;
    for (const key of earlyKeys) this.#release(key);
    const [key] = await Promise.all([this.#shareOwnKey(), this.#connectJanus()]);
    if (this.#parts.scope.isClosed()) throw new NotAllowed();
    return key;
  }

  async receiveKey(sealed: BodyOf<'key'>): Promise<void> {
    const { exchange, peer, remote } = this.#parts;
    const key = await exchange.open(sealed, peer, remote.device);
    if (this.#earlyKeys) this.#earlyKeys.push(key);
    else this.#release(key);
  }

  sendToJanus(message: string): void {
    if (!this.#socket || this.#socket.readyState !== this.#socket.OPEN) throw new NotAllowed();
    this.#socket.send(message);
  }

  #release(key: MediaKey): void {
    const { callId, remote, scope } = this.#parts;
    if (!scope.isClosed()) this.#services.emit('peerKey', { callId, device: remote.device, key });
  }

  async #shareOwnKey(): Promise<MediaKey> {
    const { callId, exchange, peer, remote } = this.#parts;
    const key = { epoch: 0, secret: new Uint8Array(randomBytes(MEDIA_KEY_BYTES)) };
    const sealed = await exchange.seal(key, peer, remote.device, remote.exchangeKey);
    sendCallMessage(this.#services, callId, { handle: peer.handle, device: remote.device }, sealed);
    return key;
  }

  async #connectJanus(): Promise<void> {
    const { callId, scope, onLost } = this.#parts;
    const { transport, api, emit } = this.#services;
    const socket = transport.openSocket(
      'janus',
      `/janus?call=${callId}`,
      JANUS_SUBPROTOCOL,
      await api.token(),
    );
    // "close" follows every error.
    socket.on('error', () => undefined);
    socket.on('close', () => scope.after(LOSS_GRACE_MS, onLost));
    socket.on('message', (data) => emit('janusMessage', { callId, message: textOf(data) }));
    const opened = once(socket, 'open');
    scope.onClose(() => socket.terminate());
    this.#socket = socket;
    await opened.catch((error: unknown) => Promise.reject(asConnectionError(error)));
  }
}
