import { networkInterfaces } from 'node:os';
import type { WebSocket } from 'ws';
import { endpointOf, hostForUrl } from '../../core/pinning/host.ts';
import {
  ConnectionRefused,
  type ConnectionFacts,
  type HostPins,
  type Route,
  type TrustedChain,
  type Verdict,
} from '../../core/pinning/verdict.ts';
import type { Profile, ServiceName } from '../../core/protocol/profile.ts';
import { PinnedDialer, type DialerOptions, type Inspection } from '../../net/dialer.ts';
import { openPinnedWebSocket } from '../../net/pinned-websocket.ts';
import { asConnectionError } from '../failures.ts';
import type { HttpRequest, HttpResponse } from './capped-fetch.ts';
import { channelAnchors, channelJudge, channelTunnel } from './channel.ts';
import { ChromiumAdapter } from './chromium-adapter.ts';
import { ConnectionPool } from './connection-pool.ts';
import { guardSessionsWith } from './sessions.ts';
import { resolveHost, systemRoute } from './system-network.ts';

export type TransportProfile = Pick<Profile, 'origins' | 'hosts' | 'anchors' | 'pinnedIssuers'>;

/** Watches connections, and may narrow the profile's pins. It cannot widen them. */
export interface PinWatcher {
  notedPins(host: string): readonly string[] | undefined;
  onVerdict(facts: ConnectionFacts, verdict: Verdict): void;
  onHeaders(url: URL, headers: HttpResponse['headers'], chain: TrustedChain): void;
}

interface Adapters {
  profile: TransportProfile;
  options: DialerOptions;
  dialer: PinnedDialer;
  pool: ConnectionPool;
  chromium: ChromiumAdapter;
}

/** Every connection to the server goes through here, and is judged by the Node adapter before a byte is written. */
export class Transport {
  readonly #watcher: PinWatcher | undefined;
  readonly #liveSockets = new Map<
    WebSocket,
    { service: ServiceName; url: URL; chain?: TrustedChain; localAddress?: string; remoteAddress?: string }
  >();
  #relays: URL[] = [];
  #adapters: Adapters;

  constructor(profile: TransportProfile, watcher?: PinWatcher) {
    this.#watcher = watcher;
    this.#adapters = this.#adaptersFor(profile);
  }

  /** Throws ConnectionRefused or Unreachable. */
  fetch(service: 'api' | 'log', path: string, request: HttpRequest): Promise<HttpResponse> {
    return this.fetchUrl(this.#urlOf(service, path), request);
  }

  async fetchUrl(url: URL, request: HttpRequest): Promise<HttpResponse> {
    // On every request, since a connection that is kept open is not judged again.
    const route = await this.#allowedRoute(url);
    const { pool } = this.#adapters;
    const { chain, ...response } = await pool
      .fetch(url, route, request)
      .catch((error: unknown) => Promise.reject(asConnectionError(error)));
    if (chain && pool === this.#adapters.pool) this.#watcher?.onHeaders(url, response.headers, chain);
    return response;
  }

  /** Has every Chromium session judge by this transport's rules. Returns the function that ends that. */
  guardSessions(): () => void {
    return guardSessionsWith((request) => {
      const { chromium, profile } = this.#adapters;
      const origins = [...new Set(Object.values(profile.origins))].map((origin) => new URL(origin));
      return chromium.verify(request, [...this.#relays, ...origins]);
    });
  }

  openSocket(service: 'stomp' | 'janus', path: string, subprotocol: string, token: string): WebSocket {
    const { dialer } = this.#adapters;
    const url = this.#urlOf(service, path);
    const connect = async (): ReturnType<PinnedDialer['connect']> => {
      const connection = await dialer.connect(url);
      if (this.#liveSockets.has(socket))
        this.#liveSockets.set(socket, {
          service,
          url,
          chain: connection.chain,
          localAddress: connection.socket.localAddress,
          remoteAddress: connection.socket.remoteAddress,
        });
      return connection;
    };
    const socket = openPinnedWebSocket(connect, url, subprotocol, token);
    this.#liveSockets.set(socket, { service, url });
    return socket.once('close', () => this.#liveSockets.delete(socket));
  }

  /** The address at which an open socket reached the server. */
  addressOf(socket: WebSocket): string | undefined {
    return this.#liveSockets.get(socket)?.remoteAddress?.replace(/^::ffff:(?=.*\.)|%.*/i, '');
  }

  /** Tells the verify proc on which ports the window may meet a `turns:` relay. They need the host's pins like any other. */
  expectRelays(relays: readonly { host: string; port: number }[]): void {
    this.#relays = relays.map(({ host, port }) => new URL(`https://${hostForUrl(host)}:${port}`));
  }

  /** After a break in the network, a kept connection may be dead without knowing it. */
  dropIdleConnections(): void {
    this.#adapters.pool.closeWhenIdle();
  }

  /** Runs the layers that need no handshake, for a connection that is already open. */
  async checkRoute(service: ServiceName): Promise<void> {
    await this.#allowedRoute(this.#urlOf(service, '/'));
  }

  inspect(service: ServiceName): Promise<Inspection> {
    return this.#adapters.dialer.inspect(this.#urlOf(service, '/'));
  }

  /** New rules take effect at once: no kept connection is used again, and a socket that would no longer pass is closed. */
  applyRules(profile: TransportProfile = this.#adapters.profile): void {
    const previous = this.#adapters;
    const { options, dialer } = (this.#adapters = this.#adaptersFor(profile));
    previous.pool.closeWhenIdle();
    for (const [socket, { service, url, chain }] of this.#liveSockets) {
      const stillPasses =
        chain &&
        url.origin === this.#urlOf(service, '/').origin &&
        dialer.roots.anchors(chain, 'any') &&
        options.judge({ ...endpointOf(url), route: { via: 'direct' }, chain }).outcome === 'passed';
      if (!stillPasses) socket.terminate();
    }
  }

  /** Whether an open socket is bound to an address that this computer no longer has. */
  hasLostItsAddress(): boolean {
    const own = Object.values(networkInterfaces()).flatMap(
      (list) => list?.map(({ address }) => address) ?? [],
    );
    return [...this.#liveSockets.values()].some(
      ({ localAddress }) => localAddress && !own.includes(localAddress.replace(/%.*/, '')),
    );
  }

  dropConnections(): void {
    for (const socket of this.#liveSockets.keys()) socket.terminate();
    this.#liveSockets.clear();
    this.#adapters.pool.close();
  }

  close(): Promise<void> {
    this.#adapters.pool.closeWhenIdle();
    return Promise.resolve();
  }

  async #allowedRoute(url: URL): Promise<Route> {
    const route = await systemRoute(url);
    const verdict = this.#adapters.options.judge({ ...endpointOf(url), route });
    if (verdict.outcome === 'refused') throw new ConnectionRefused(verdict);
    return route;
  }

  #adaptersFor(profile: TransportProfile): Adapters {
    const judge = (facts: ConnectionFacts): Verdict => {
      const narrow = (host: HostPins): HostPins => ({
        ...host,
        notedPins: this.#watcher?.notedPins(host.host),
      });
      // The present pins, also for a handshake that began under earlier ones.
      const verdict = channelJudge(facts, this.#adapters.profile.hosts.map(narrow));
      this.#watcher?.onVerdict(facts, verdict);
      return verdict;
    };
    const options: DialerOptions = {
      anchors: [...profile.anchors, ...channelAnchors()],
      pinnedIssuers: profile.pinnedIssuers,
      judge,
      routeOf: systemRoute,
      resolve: resolveHost,
      tunnel: channelTunnel,
    };
    const dialer = new PinnedDialer(options);
    return {
      profile,
      options,
      dialer,
      pool: new ConnectionPool(dialer),
      chromium: new ChromiumAdapter(options, dialer),
    };
  }

  #urlOf(service: ServiceName, path: string): URL {
    return new URL(path, this.#adapters.profile.origins[service]);
  }
}
