import type { WebSocket } from 'ws';
import { hostOf } from '../../core/pinning/host.ts';
import { ConnectionRefused } from '../../core/pinning/verdict.ts';
import type { Profile, ServiceName } from '../../core/protocol/profile.ts';
import { PinnedDialer, type DialerOptions } from '../../net/dialer.ts';
import { openPinnedWebSocket } from '../../net/pinned-websocket.ts';
import { asConnectionError } from '../failures.ts';
import type { HttpRequest, HttpResponse } from './capped-fetch.ts';
import { channelJudge } from './channel-judge.ts';
import { ChromiumAdapter } from './chromium-adapter.ts';
import { resolveHost, systemRoute } from './system-network.ts';

export type TransportProfile = Pick<Profile, 'origins' | 'hosts' | 'anchors'>;

/** Every connection to the server goes through here, and so through one of the two pinning adapters. */
export class Transport {
  readonly #origins: Profile['origins'];
  readonly #options: DialerOptions;
  readonly #dialer: PinnedDialer;
  readonly #chromium: ChromiumAdapter;

  constructor({ origins, hosts, anchors }: TransportProfile) {
    this.#origins = origins;
    this.#options = {
      anchors,
      judge: (facts) => channelJudge(facts, hosts),
      routeOf: systemRoute,
      resolve: resolveHost,
    };
    this.#dialer = new PinnedDialer(this.#options);
    this.#chromium = new ChromiumAdapter(this.#options, this.#dialer);
  }

  /** Throws ConnectionRefused or Unreachable. */
  async fetch(service: 'api' | 'log', path: string, request: HttpRequest): Promise<HttpResponse> {
    try {
      return await this.#chromium.fetch(this.#urlOf(service, path), request);
    } catch (error) {
      throw asConnectionError(error);
    }
  }

  openSocket(service: 'stomp' | 'janus', path: string, subprotocol: string, token: string): WebSocket {
    return openPinnedWebSocket(this.#dialer, this.#urlOf(service, path), subprotocol, token);
  }

  /** Runs the layers that need no handshake, for a connection that is already open. */
  async checkRoute(service: ServiceName): Promise<void> {
    const url = this.#urlOf(service, '/');
    const verdict = this.#options.judge({ host: hostOf(url), route: await systemRoute(url) });
    if (verdict.outcome === 'refused') throw new ConnectionRefused(verdict);
  }

  close(): Promise<void> {
    return this.#chromium.close();
  }

  #urlOf(service: ServiceName, path: string): URL {
    return new URL(path, this.#origins[service]);
  }
}
