import { X509Certificate } from 'node:crypto';
import tls from 'node:tls';
import type { ChainValidation, TrustedChain } from '../core/pinning/verdict.ts';
import { linkOf, parseCertificates, signedPathFrom } from './certificates.ts';

export function publicRoots(): readonly string[] {
  // Node 18, in Electron 25, cannot read the system's store.
  const system = 'getCACertificates' in tls ? tls.getCACertificates('system') : [];
  return [...new Set([...tls.rootCertificates, ...system])];
}

let parsedPublicRoots: X509Certificate[] | undefined;

/** One broken certificate in the system's store must not stop every connection. */
function readable(pem: string): X509Certificate[] {
  try {
    return [new X509Certificate(pem)];
  } catch {
    return [];
  }
}

const expiryOf = (certificate: X509Certificate): number => Date.parse(certificate.validTo);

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
  readonly #anchors: X509Certificate[];
  readonly #pinnedIssuers: X509Certificate[];
  #inDate: { roots: X509Certificate[]; context: tls.SecureContext; from: number; until: number } | undefined;

  constructor(anchors: readonly string[], pinnedIssuers: readonly string[] = []) {
    this.#anchors = parseCertificates(anchors);
    this.#pinnedIssuers = parseCertificates(pinnedIssuers);
  }

  get context(): tls.SecureContext {
    return this.#current().context;
  }

  /** The socket must have finished a full handshake with `context`. */
  validate(socket: tls.TLSSocket): ChainValidation {
    const [leaf, ...presented] = presentedBy(socket);
    if (!socket.authorized || !leaf) return { trusted: false, cause: String(socket.authorizationError) };
    return this.describe(signedPathFrom(leaf, [...this.#current().roots, ...presented]), [
      leaf,
      ...presented,
    ]);
  }

  /** A validator may end its path at an intermediate that it trusts. A pinned CA that signed that one counts too. */
  describe(validated: readonly X509Certificate[], served: readonly X509Certificate[]): TrustedChain {
    const top = validated.at(-1);
    const above = top ? signedPathFrom(top, this.#pinnedIssuers).slice(1) : [];
    return { trusted: true, path: [...validated, ...above].map(linkOf), served: served.map(String) };
  }

  /** Whether the chain runs through one of the private anchors, or with `any`, through any root. */
  anchors(chain: TrustedChain, which: 'private' | 'any'): boolean {
    const roots = new Set((which === 'private' ? this.#anchors : this.#current().roots).map(String));
    return chain.path.some(({ pem }) => roots.has(pem));
  }

  /** BoringSSL stops at the first root with the right name, so an expired one would hide its renewed twin. */
  #current(): { roots: X509Certificate[]; context: tls.SecureContext } {
    const now = Date.now();
    if (this.#inDate && this.#inDate.from <= now && now <= this.#inDate.until) return this.#inDate;
    const all = [...this.#anchors, ...(parsedPublicRoots ??= publicRoots().flatMap(readable))];
    const roots = all.filter((root) => expiryOf(root) >= now);
    const context = tls.createSecureContext({ ca: roots.map(String), minVersion: 'TLSv1.2' });
    this.#inDate = { roots, context, from: now, until: Math.min(...roots.map(expiryOf)) };
    return this.#inDate;
  }
}
