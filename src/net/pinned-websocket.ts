import { WebSocket } from 'ws';
import { PinnedAgent, type PinnedConnect } from './pinned-agent.ts';

const UPGRADE_TIMEOUT_MS = 15_000;
const MAX_MESSAGE_BYTES = 1024 * 1024;

/** A refusal arrives as a ConnectionRefused in the socket's `error` event. */
export function openPinnedWebSocket(
  connect: PinnedConnect,
  url: URL,
  subprotocol: string,
  token: string,
): WebSocket {
  return new WebSocket(url.href.replace(/^https:/, 'wss:'), subprotocol, {
    agent: new PinnedAgent(connect),
    headers: { authorization: `Bearer ${token}` },
    followRedirects: false,
    handshakeTimeout: UPGRADE_TIMEOUT_MS,
    maxPayload: MAX_MESSAGE_BYTES,
    perMessageDeflate: false,
  });
}
