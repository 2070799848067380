import { X509Certificate } from 'node:crypto';
import tls from 'node:tls';
import type { ChainValidation } from '../core/pinning/verdict.ts';
import { linkOf, parseCertificates, signedPathFrom } from './certificates.ts';

function publicRoots(): readonly string[] {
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
  readonly context: tls.SecureContext;
  readonly #anchors: X509Certificate[];
  readonly #publicPems = publicRoots();
  #public: X509Certificate[] | undefined;

  constructor(anchors: readonly string[]) {
    this.#anchors = parseCertificates(anchors);
    this.context = tls.createSecureContext({ ca: [...anchors, ...this.#publicPems], minVersion: 'TLSv1.2' });
  }

  /** The socket must have finished a full handshake with `context`. */
  validate(socket: tls.TLSSocket): ChainValidation {
    const [leaf, ...presented] = presentedBy(socket);
    if (!socket.authorized || !leaf) return { trusted: false, cause: String(socket.authorizationError) };
    this.#public ??= parseCertificates(this.#publicPems);
    const path = signedPathFrom(leaf, [...this.#anchors, ...this.#public, ...presented]);
    return { trusted: true, path: path.map(linkOf) };
  }
}
