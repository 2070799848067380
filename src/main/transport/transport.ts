import { networkInterfaces } from 'node:os';
import type { WebSocket } from 'ws';
import { endpointOf } from '../../core/pinning/host.ts';
import {
  ConnectionRefused,
  type ConnectionFacts,
  type HostPins,
  type TrustedChain,
  type Verdict,
} from '../../core/pinning/verdict.ts';
import type { Profile, ServiceName } from '../../core/protocol/profile.ts';
import { PinnedDialer, type DialerOptions, type Inspection } from '../../net/dialer.ts';
import { openPinnedWebSocket } from '../../net/pinned-websocket.ts';
import { asConnectionError, inBackground } from '../failures.ts';
import type { HttpRequest, HttpResponse } from './capped-fetch.ts';
import { channelAnchors, channelJudge, channelTunnel } from './channel.ts';
import { ChromiumAdapter } from './chromium-adapter.ts';
import { resolveHost, systemRoute } from './system-network.ts';

export type TransportProfile = Pick<Profile, 'origins' | 'hosts' | 'anchors' | 'pinnedIssuers'>;

/** Watches connections, and may narrow the profile's pins. It cannot widen them. */
export interface PinWatcher {
  notedPins(host: string): readonly string[] | undefined;
  onVerdict(facts: ConnectionFacts, verdict: Verdict): void;
  onHeaders(url: URL, headers: Headers, chain: TrustedChain): void;
}

interface Adapters {
  profile: TransportProfile;
  options: DialerOptions;
  dialer: PinnedDialer;
  chromium: ChromiumAdapter;
}

/** Every connection to the server goes through here, and so through one of the two pinning adapters. */
export class Transport {
  readonly #watcher: PinWatcher | undefined;
  readonly #liveSockets = new Map<
    WebSocket,
    { service: ServiceName; url: URL; chain?: TrustedChain; localAddress?: string }
  >();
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
    const { chromium } = this.#adapters;
    const response = await chromium
      .fetch(url, request)
      .catch((error: unknown) => Promise.reject(asConnectionError(error)));
    const chain = chromium.lastPassedChain(url);
    if (chain && chromium === this.#adapters.chromium) this.#watcher?.onHeaders(url, response.headers, chain);
    return response;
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
        });
      return connection;
    };
    const socket = openPinnedWebSocket(connect, url, subprotocol, token);
    this.#liveSockets.set(socket, { service, url });
    return socket.once('close', () => this.#liveSockets.delete(socket));
  }

  /** Runs the layers that need no handshake, for a connection that is already open. */
  async checkRoute(service: ServiceName): Promise<void> {
    const url = this.#urlOf(service, '/');
    const verdict = this.#adapters.options.judge({ ...endpointOf(url), route: await systemRoute(url) });
    if (verdict.outcome === 'refused') throw new ConnectionRefused(verdict);
  }

  inspect(service: ServiceName): Promise<Inspection> {
    return this.#adapters.dialer.inspect(this.#urlOf(service, '/'));
  }

  /** New rules take effect at once: cached verdicts are dropped, and a socket that would no longer pass is closed. */
  applyRules(profile: TransportProfile = this.#adapters.profile): void {
    const previous = this.#adapters;
    const { options, dialer } = (this.#adapters = this.#adaptersFor(profile));
    inBackground('closing connections', previous.chromium.closeWhenIdle());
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
    inBackground('closing connections', this.#adapters.chromium.dropConnections());
  }

  close(): Promise<void> {
    return this.#adapters.chromium.closeWhenIdle();
  }

  #adaptersFor(profile: TransportProfile): Adapters {
    const judge = (facts: ConnectionFacts): Verdict => {
      const narrow = (host: HostPins): HostPins => ({
        ...host,
        notedPins: this.#watcher?.notedPins(host.host),
      });
      const verdict = channelJudge(facts, profile.hosts.map(narrow));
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
    return { profile, options, dialer, chromium: new ChromiumAdapter(options, dialer) };
  }

  #urlOf(service: ServiceName, path: string): URL {
    return new URL(path, this.#adapters.profile.origins[service]);
  }
}
