import { Client, Versions, type IStompSocket } from '@stomp/stompjs';
import { tryJson } from '../../core/parse.ts';
import type { Connection } from '../../core/protocol/app-state.ts';
import {
  HEARTBEAT_MS,
  queueMessageSchema,
  queueOf,
  STOMP_SUBPROTOCOL,
  type Envelope,
  type QueueMessage,
} from '../../core/protocol/signaling.ts';
import { Scope } from '../../core/scope.ts';
import { asConnectionError, failureOf, Unreachable } from '../failures.ts';
import type { Transport } from '../transport/transport.ts';
import type { ApiClient } from './api-client.ts';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 8000;
const CONNECT_TIMEOUT_MS = 20_000;
const PROXY_CHECK_MS = 5000;
const MAX_WAITING_MESSAGES = 64;

export interface SignalingListener {
  onConnection(connection: Connection): void;
  onMessage(message: QueueMessage): void;
}

/** Keeps this device's STOMP connection up. Each attempt passes all pinning layers again. */
export class Signaling {
  readonly #transport: Transport;
  readonly #api: ApiClient;
  readonly #device: string;
  readonly #listener: SignalingListener;
  #attempt = new Scope();
  #online: Client | undefined;
  #waiting: { destination: string; body: string }[] = [];
  #retryMs = FIRST_RETRY_MS;

  constructor(transport: Transport, api: ApiClient, device: string, listener: SignalingListener) {
    this.#transport = transport;
    this.#api = api;
    this.#device = device;
    this.#listener = listener;
  }

  get isOnline(): boolean {
    return this.#online !== undefined;
  }

  /** Drops the present connection, if any, and makes a new one. */
  connect(): void {
    const attempt = this.#nextAttempt();
    const fail = (error: unknown): void => {
      if (attempt.isClosed()) return;
      this.#transport.dropIdleConnections();
      // The jitter keeps a server's devices from all returning at the same instant.
      this.#nextAttempt().after(this.#retryMs * (0.5 + Math.random() / 2), () => this.connect());
      this.#retryMs = Math.min(this.#retryMs * 2, LAST_RETRY_MS);
      this.#listener.onConnection({ status: 'failed', failure: failureOf(error) });
    };
    this.#open(attempt, fail).catch(fail);
  }

  /** While offline, the newest messages wait for the next connection. */
  send(destination: string, envelope: Envelope): void {
    const message = { destination, body: JSON.stringify(envelope) };
    if (this.#online?.connected) this.#online.publish(message);
    else this.#waiting = [...this.#waiting, message].slice(-MAX_WAITING_MESSAGES);
  }

  close(): void {
    this.#attempt.close();
  }

  #nextAttempt(): Scope {
    this.#attempt.close();
    return (this.#attempt = new Scope());
  }

  async #open(attempt: Scope, fail: (error: unknown) => void): Promise<void> {
    const token = await this.#api.token();
    if (attempt.isClosed()) return;
    const client = new Client({
      webSocketFactory: () => this.#openSocket(attempt, token, fail),
      stompVersions: new Versions([Versions.V1_2]),
      connectHeaders: { host: 'pinline' },
      heartbeatIncoming: HEARTBEAT_MS,
      heartbeatOutgoing: HEARTBEAT_MS,
      connectionTimeout: CONNECT_TIMEOUT_MS,
      discardWebsocketOnCommFailure: true,
      // Retries are made here, because they need a token first.
      reconnectDelay: 0,
      onWebSocketClose: () => fail(new Unreachable('the connection closed')),
      onConnect: () => this.#subscribe(attempt, client),
    });
    attempt.onClose(() => {
      this.#online = undefined;
      void client.deactivate({ force: true });
    });
    attempt.every(PROXY_CHECK_MS, () => void this.#transport.checkRoute('stomp').catch(fail));
    client.activate();
  }

  #openSocket(attempt: Scope, token: string, fail: (error: unknown) => void): IStompSocket {
    const socket = this.#transport.openSocket('stomp', '/stomp', STOMP_SUBPROTOCOL, token);
    socket.on('error', (error) => fail(asConnectionError(error)));
    socket.on('unexpected-response', (_request, { statusCode }) => {
      if (statusCode === 401) this.#api.forgetToken();
      fail(new Unreachable(`the server answered ${statusCode}`));
    });
    attempt.onClose(() => socket.terminate());
    return socket;
  }

  #subscribe(attempt: Scope, client: Client): void {
    client.watchForReceipt('subscribed', () => {
      if (attempt.isClosed()) return;
      this.#online = client;
      this.#retryMs = FIRST_RETRY_MS;
      for (const message of this.#waiting.splice(0)) client.publish(message);
      this.#listener.onConnection({ status: 'online' });
    });
    const receive = ({ body }: { body: string }): void => {
      const message = tryJson(queueMessageSchema, body);
      if (message) this.#listener.onMessage(message);
    };
    client.subscribe(queueOf(this.#device), receive, { receipt: 'subscribed' });
  }
}
