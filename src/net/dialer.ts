import type tls from 'node:tls';
import { endpointOf } from '../core/pinning/host.ts';
import {
  ConnectionRefused,
  type ChainValidation,
  type ConnectionFacts,
  type Route,
  type TrustedChain,
  type Verdict,
} from '../core/pinning/verdict.ts';
import { shakeHands, type Network } from './handshake.ts';
import { TrustRoots } from './trust-roots.ts';

export interface DialerOptions extends Network {
  anchors: readonly string[];
  pinnedIssuers?: readonly string[];
  judge: (facts: ConnectionFacts) => Verdict;
  routeOf: (url: URL) => Route | Promise<Route>;
}

export interface Inspection {
  verdict: Verdict;
  chain?: ChainValidation;
}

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

    const socket = await shakeHands(url, facts.route, this.#options, this.roots.context);
    try {
      const chain = this.roots.validate(socket);
      return { verdict: this.#options.judge({ ...facts, chain }), chain, socket };
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }
}
