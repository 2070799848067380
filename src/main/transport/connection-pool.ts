import type { Duplex } from 'node:stream';
import type { Route, TrustedChain } from '../../core/pinning/verdict.ts';
import type { PinnedDialer } from '../../net/dialer.ts';
import type { HttpResponse } from '../../net/http-request.ts';
import { PinnedAgent } from '../../net/pinned-agent.ts';
import { cappedFetch, type HttpRequest } from './capped-fetch.ts';

// Longer than the minute between two reads of the log, and shorter than the server's own 72 s.
const IDLE_MS = 65_000;
const AGENT_OPTIONS = { keepAlive: true, keepAliveMsecs: 20_000, timeout: IDLE_MS, maxFreeSockets: 6 };

/** Connections that passed under one set of pins, kept for the next request. */
export class ConnectionPool {
  readonly #dialer: PinnedDialer;
  readonly #agents = new Map<string, PinnedAgent>();
  readonly #chains = new WeakMap<Duplex, TrustedChain>();

  constructor(dialer: PinnedDialer) {
    this.#dialer = dialer;
  }

  /** `chain` is that of the very connection that carried the answer. The caller has just judged `route`. */
  async fetch(
    url: URL,
    route: Route,
    request: HttpRequest,
  ): Promise<HttpResponse & { chain?: TrustedChain }> {
    const { socket, ...response } = await cappedFetch(this.#agentFor(url, route), url, request);
    return { ...response, chain: this.#chains.get(socket) };
  }

  /** Requests that are under way get their answers, and no connection is used again. */
  closeWhenIdle(): void {
    for (const agent of this.#agents.values()) {
      agent.keepSocketAlive = () => false;
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    }
    this.#agents.clear();
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    this.closeWhenIdle();
  }

  #agentFor(url: URL, route: Route): PinnedAgent {
    const key = JSON.stringify([url.origin, route]);
    const connect = async (): ReturnType<PinnedDialer['connect']> => {
      const connection = await this.#dialer.connect(url);
      this.#chains.set(connection.socket, connection.chain);
      return connection;
    };
    const agent = this.#agents.get(key) ?? new PinnedAgent(connect, AGENT_OPTIONS);
    this.#agents.set(key, agent);
    return agent;
  }
}
