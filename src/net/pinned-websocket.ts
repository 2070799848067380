import { Agent } from 'node:https';
import type { Duplex } from 'node:stream';
import { WebSocket } from 'ws';
import type { PinnedDialer } from './dialer.ts';

const UPGRADE_TIMEOUT_MS = 15_000;
const MAX_MESSAGE_BYTES = 1024 * 1024;

/** Holds a request back until its connection has passed. */
class PinnedAgent extends Agent {
  readonly #connect: () => Promise<Duplex>;

  constructor(connect: () => Promise<Duplex>) {
    super();
    this.#connect = connect;
  }

  override createConnection(
    _options: unknown,
    done: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    this.#connect().then(
      (socket) => done(null, socket),
      (error: unknown) => (done as (error: unknown) => void)(error),
    );
  }
}

/** A refusal arrives as a ConnectionRefused in the socket's `error` event. */
export function openPinnedWebSocket(
  connect: () => ReturnType<PinnedDialer['connect']>,
  url: URL,
  subprotocol: string,
  token: string,
): WebSocket {
  return new WebSocket(url.href.replace(/^https:/, 'wss:'), subprotocol, {
    agent: new PinnedAgent(async () => (await connect()).socket),
    headers: { authorization: `Bearer ${token}` },
    followRedirects: false,
    handshakeTimeout: UPGRADE_TIMEOUT_MS,
    maxPayload: MAX_MESSAGE_BYTES,
    perMessageDeflate: false,
  });
}
