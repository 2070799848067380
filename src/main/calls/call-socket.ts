import type { WebSocket } from 'ws';
import { ConnectionRefused } from '../../core/pinning/verdict.ts';
import { Scope } from '../../core/scope.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import type { CallLine } from './call-line.ts';

// Attempts overlap, because TCP waits ever longer between tries, and would be slow to notice that the network is back.
const ATTEMPT_EVERY_MS = 700;

export interface SocketRequest {
  path: string;
  subprotocol: string;
  /** Otherwise a refusal is only one more failed attempt. */
  stopsAtRefusal: boolean;
}

/** Keeps trying until a socket to the media service is open, or `scope` closes. The socket closes with `scope`. */
export function openCallSocket(
  { transport, api }: CallLine,
  { path, subprotocol, stopsAtRefusal }: SocketRequest,
  scope: Scope,
): Promise<WebSocket> {
  const race = new Scope();
  scope.onClose(() => race.close());
  return new Promise<WebSocket>((resolve, reject) => {
    let winner: WebSocket | undefined;
    const attempt = async (): Promise<void> => {
      const socket = transport.openSocket('janus', path, subprotocol, await api.token());
      socket.on('error', (error) => stopsAtRefusal && error instanceof ConnectionRefused && reject(error));
      socket.on('unexpected-response', (_request, { statusCode }) => {
        if (statusCode === 401) api.forgetToken();
        socket.terminate();
      });
      socket.on('open', () => {
        if (winner) return;
        resolve((winner = socket));
        scope.onClose(() => socket.terminate());
      });
      race.onClose(() => socket !== winner && socket.terminate());
    };
    race.onClose(() => reject(new NotAllowed()));
    race.every(ATTEMPT_EVERY_MS, () => inBackground('connecting for media', attempt()));
    inBackground('connecting for media', attempt());
  }).finally(() => race.close());
}
