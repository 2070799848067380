import { Refused } from '../refused.ts';
import { isPinnedBy, matchesAny, type KeyEncodings } from './pin.ts';

export type RefusalName = 'proxyDetected' | 'unknownHost' | 'untrustedChain' | 'pinMismatch';

export type Route = { via: 'direct' } | { via: 'proxy'; proxy: string } | { via: 'unknown' };

export interface HostPins {
  host: string;
  pins: { ca: readonly string[]; leaf: readonly string[] };
  /** Reported on, never enforced. */
  trialPins?: readonly string[];
  /** From the host's HPKP header. A chain must match these as well as the profile's. */
  notedPins?: readonly string[];
}

export interface ChainLink {
  subject: string;
  begins?: number;
  expires: number;
  key: KeyEncodings;
  pem: string;
}

export interface TrustedChain {
  trusted: true;
  /** From the leaf upward, with only certificates that verifiably signed the one before. */
  path: ChainLink[];
  /** What the server sent, in PEM. For reports only. */
  served: string[];
}

export type ChainValidation = TrustedChain | { trusted: false; cause: string };

export interface ConnectionFacts {
  /** In the form that `normalizeHost` gives. */
  host: string;
  port: number;
  route: Route;
  /** Absent before the handshake. */
  chain?: ChainValidation;
}

export interface Refusal {
  outcome: 'refused';
  reason: RefusalName;
  detail: string;
}

export type Verdict =
  | Refusal
  /** The first two layers passed: a handshake may start, but nothing may be sent. */
  | { outcome: 'needsChain' }
  | { outcome: 'passed'; tier: 'leaf' | 'ca' | 'none' };

export type Judge = (facts: ConnectionFacts, hosts: readonly HostPins[]) => Verdict;

export const refuse = (reason: RefusalName, detail: string): Refusal => ({
  outcome: 'refused',
  reason,
  detail,
});

export function refuseProxy(route: Route): Refusal | undefined {
  if (route.via === 'direct') return undefined;
  return refuse('proxyDetected', route.via === 'proxy' ? 'a proxy applies' : 'the proxy look-up failed');
}

/** The four layers, in order. Each fails closed. */
export const judgeConnection: Judge = ({ host, route, chain }, hosts) => {
  const proxyRefusal = refuseProxy(route);
  if (proxyRefusal) return proxyRefusal;

  const known = hosts.find((entry) => entry.host === host);
  const pins = known ? [...known.pins.leaf, ...known.pins.ca] : [];
  if (pins.length === 0) return refuse('unknownHost', `there are no pins for ${host}`);

  if (!chain) return { outcome: 'needsChain' };
  if (!chain.trusted) return refuse('untrustedChain', chain.cause);

  const position = chain.path.findIndex((link) => isPinnedBy(link.key, pins));
  if (position < 0) return refuse('pinMismatch', 'no key of the validated chain is pinned');
  if (known?.notedPins && !matchesAny(chain.path, known.notedPins)) {
    return refuse('pinMismatch', 'no key of the validated chain is among those that the server announced');
  }
  return { outcome: 'passed', tier: position === 0 ? 'leaf' : 'ca' };
};

export class ConnectionRefused extends Refused<RefusalName> {
  constructor({ reason, detail }: Refusal) {
    super(reason, detail);
  }
}
