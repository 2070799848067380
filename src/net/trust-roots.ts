import { X509Certificate } from 'node:crypto';
import tls from 'node:tls';
import type { ChainValidation, TrustedChain } from '../core/pinning/verdict.ts';
import { linkOf, parseCertificates, signedPathFrom } from './certificates.ts';

export function publicRoots(): readonly string[] {
  // Node 18, in Electron 25, cannot read the system's store.
  const system = 'getCACertificates' in tls ? tls.getCACertificates('system') : [];
  return [...new Set([...tls.rootCertificates, ...system])];
}

function presentedBy(socket: tls.TLSSocket): X509Certificate[] {
  const chain = new Set<tls.DetailedPeerCertificate>();
  let link: Partial<tls.DetailedPeerCertificate> | undefined = socket.getPeerCertificate(true);
  for (; link?.raw && !chain.has(link as tls.DetailedPeerCertificate); link = link.issuerCertificate) {
    chain.add(link as tls.DetailedPeerCertificate);
  }
  return [...chain].map(({ raw }) => new X509Certificate(raw));
}

/** The roots that Node's TLS stack validates against: the public ones and a profile's private anchors. */
export class TrustRoots {
  readonly #anchorPems: readonly string[];
  readonly #anchors: X509Certificate[];
  readonly #pinnedIssuers: X509Certificate[];
  readonly #publicPems = publicRoots();
  #context: tls.SecureContext | undefined;
  #public: X509Certificate[] | undefined;

  constructor(anchors: readonly string[], pinnedIssuers: readonly string[] = []) {
    this.#anchors = parseCertificates(anchors);
    this.#pinnedIssuers = parseCertificates(pinnedIssuers);
    this.#anchorPems = anchors;
  }

  get context(): tls.SecureContext {
    return (this.#context ??= tls.createSecureContext({
      ca: [...this.#anchorPems, ...this.#publicPems],
      minVersion: 'TLSv1.2',
    }));
  }

  /** The socket must have finished a full handshake with `context`. */
  validate(socket: tls.TLSSocket): ChainValidation {
    const [leaf, ...presented] = presentedBy(socket);
    if (!socket.authorized || !leaf) return { trusted: false, cause: String(socket.authorizationError) };
    return this.describe(signedPathFrom(leaf, [...this.#roots, ...presented]), [leaf, ...presented]);
  }

  /** A validator may end its path at an intermediate that it trusts. A pinned CA that signed that one counts too. */
  describe(validated: readonly X509Certificate[], served: readonly X509Certificate[]): TrustedChain {
    const top = validated.at(-1);
    const above = top ? signedPathFrom(top, this.#pinnedIssuers).slice(1) : [];
    return { trusted: true, path: [...validated, ...above].map(linkOf), served: served.map(String) };
  }

  /** Whether the chain runs through one of the private anchors, or with `any`, through any root. */
  anchors(chain: TrustedChain, which: 'private' | 'any'): boolean {
    const roots = new Set((which === 'private' ? this.#anchors : this.#roots).map(String));
    return chain.path.some(({ pem }) => roots.has(pem));
  }

  get #roots(): X509Certificate[] {
    return [...this.#anchors, ...(this.#public ??= parseCertificates(this.#publicPems))];
  }
}
