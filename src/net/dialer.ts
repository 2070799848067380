import { once } from 'node:events';
import { isIP, type LookupFunction, type Socket } from 'node:net';
import tls from 'node:tls';
import { endpointOf } from '../core/pinning/host.ts';
import {
  ConnectionRefused,
  type ChainValidation,
  type ConnectionFacts,
  type Route,
  type TrustedChain,
  type Verdict,
} from '../core/pinning/verdict.ts';
import { TrustRoots } from './trust-roots.ts';

const HANDSHAKE_TIMEOUT_MS = 10_000;

export interface DialerOptions {
  anchors: readonly string[];
  pinnedIssuers?: readonly string[];
  judge: (facts: ConnectionFacts) => Verdict;
  routeOf: (url: URL) => Route | Promise<Route>;
  /** The addresses of a host, in place of the system's resolver. */
  resolve?: (host: string) => Promise<string[]>;
  /** A way through a proxy, for a judge that allows one. */
  tunnel?: (proxy: string, host: string, port: number) => Promise<Socket>;
}

export interface Inspection {
  verdict: Verdict;
  chain?: ChainValidation;
}

const lookupWith =
  (resolve: (host: string) => Promise<string[]>): LookupFunction =>
  (host, _options, callback) => {
    resolve(host).then(
      (addresses) =>
        callback(
          null,
          addresses.map((address) => ({ address, family: isIP(address) })),
        ),
      (error: unknown) => callback(error as Error, []),
    );
  };

/** The Node adapter: opens TLS connections, and hands one over only after it has passed. */
export class PinnedDialer {
  readonly roots: TrustRoots;
  readonly #options: DialerOptions;

  constructor(options: DialerOptions) {
    this.#options = options;
    this.roots = new TrustRoots(options.anchors, options.pinnedIssuers);
  }

  /** Throws ConnectionRefused on a refusal, and the socket's error when the server cannot be reached. */
  async connect(url: URL): Promise<{ socket: tls.TLSSocket; chain: TrustedChain }> {
    const { verdict, socket, chain } = await this.#dial(url);
    if (verdict.outcome === 'passed' && socket && chain?.trusted) return { socket, chain };
    socket?.destroy();
    throw verdict.outcome === 'refused'
      ? new ConnectionRefused(verdict)
      : new Error('there was no handshake');
  }

  /** Shakes hands, sends nothing, and hangs up. */
  async inspect(url: URL): Promise<Inspection> {
    const { socket, ...inspection } = await this.#dial(url);
    socket?.destroy();
    return inspection;
  }

  async #dial(url: URL): Promise<Inspection & { socket?: tls.TLSSocket }> {
    const facts = { ...endpointOf(url), route: await this.#options.routeOf(url) };
    const early = this.#options.judge(facts);
    if (early.outcome === 'refused') return { verdict: early };

    const { host, port, route } = facts;
    const tunnel = route.via === 'proxy' ? await this.#options.tunnel?.(route.proxy, host, port) : undefined;
    const socket = this.#startHandshake(host, port, tunnel);
    const timer = setTimeout(
      () => socket.destroy(new Error('the handshake timed out')),
      HANDSHAKE_TIMEOUT_MS,
    );
    try {
      await once(socket, 'secureConnect');
      const chain = this.roots.validate(socket);
      return { verdict: this.#options.judge({ ...facts, chain }), chain, socket };
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** No session is offered for resumption, so every connection shows its chain. */
  #startHandshake(host: string, port: number, tunnel: Socket | undefined): tls.TLSSocket {
    const { resolve } = this.#options;
    const options = {
      socket: tunnel,
      host,
      port,
      servername: isIP(host) ? undefined : host,
      secureContext: this.roots.context,
      // The stack still validates; `judge` acts on its result, before anyone can write.
      rejectUnauthorized: false,
      autoSelectFamily: true,
      lookup: resolve && lookupWith(resolve),
    };
    const socket = tls.connect(options).setNoDelay(true);
    // Node's --tls-keylog writes the session's secrets from this event.
    socket.removeAllListeners('keylog');
    // An error between the handshake and its new owner's first listener must not end the process.
    return socket.on('error', () => undefined);
  }
}
