import type { WebSocket } from 'ws';
import { ConnectionRefused } from '../../core/pinning/verdict.ts';
import { JANUS_SUBPROTOCOL } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import { textOf } from '../../net/message-text.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import type { CallServices } from './call-services.ts';

// Attempts overlap, because TCP waits ever longer between tries, and would be slow to notice that the network is back.
const ATTEMPT_EVERY_MS = 700;

/** One call's connection to `/janus`. Each new one replaces the last, and passes all pinning layers again. */
export class JanusSocket {
  readonly #services: CallServices;
  readonly #callId: string;
  #scope = new Scope();
  #socket: WebSocket | undefined;
  #count = 0;

  constructor(services: CallServices, callId: string, callScope: Scope) {
    this.#services = services;
    this.#callId = callId;
    callScope.onClose(() => this.#scope.close());
  }

  /** Keeps trying until it is connected. Returns the number that this connection's events carry. */
  async connect(): Promise<number> {
    const { emit, signaling } = this.#services;
    this.#scope.close();
    const scope = (this.#scope = new Scope());
    const event = { callId: this.#callId, connection: ++this.#count };
    const socket = await this.#firstToOpen(scope, event.connection === 1);
    this.#socket = socket;
    scope.onClose(() => socket.terminate());
    socket.on('message', (data) => emit('janusMessage', { ...event, message: textOf(data) }));
    socket.on('close', () => emit('janusClosed', event));
    // Whatever broke the last socket has probably broken STOMP too, which would take longer to notice.
    if (event.connection > 1) signaling.connect();
    return event.connection;
  }

  send(message: string): void {
    if (!this.#socket || this.#socket.readyState !== this.#socket.OPEN) throw new NotAllowed();
    this.#socket.send(message);
  }

  #firstToOpen(scope: Scope, stopAtRefusal: boolean): Promise<WebSocket> {
    const { transport, api } = this.#services;
    const race = new Scope();
    scope.onClose(() => race.close());
    return new Promise<WebSocket>((resolve, reject) => {
      let winner: WebSocket | undefined;
      const attempt = async (): Promise<void> => {
        const socket = transport.openSocket(
          'janus',
          `/janus?call=${this.#callId}`,
          JANUS_SUBPROTOCOL,
          await api.token(),
        );
        socket.on('error', (error) => stopAtRefusal && error instanceof ConnectionRefused && reject(error));
        socket.on('unexpected-response', (_request, { statusCode }) => {
          if (statusCode === 401) api.forgetToken();
          socket.terminate();
        });
        socket.on('open', () => resolve((winner ??= socket)));
        race.onClose(() => socket !== winner && socket.terminate());
      };
      race.onClose(() => reject(new NotAllowed()));
      race.every(ATTEMPT_EVERY_MS, () => inBackground('connecting to Janus', attempt()));
      inBackground('connecting to Janus', attempt());
    }).finally(() => race.close());
  }
}
