import { X509Certificate } from 'node:crypto';
import type { Certificate, Request as VerifyRequest } from 'electron';
import { equalBytes } from '../../core/bytes.ts';
import { endpointOf, hostForUrl, hostOf, normalizeHost } from '../../core/pinning/host.ts';
import type { ChainValidation, RefusalName } from '../../core/pinning/verdict.ts';
import { encodingsOf } from '../../net/certificates.ts';
import type { DialerOptions, PinnedDialer } from '../../net/dialer.ts';
import { CERTIFICATE_ANSWER } from './sessions.ts';

const ERR_CERT_AUTHORITY_INVALID = -202;

/** The nearest of Chromium's own errors, so that its log names the layer. */
export const REFUSAL_CODES: Record<RefusalName, number> = {
  proxyDetected: -130,
  unknownHost: -22,
  untrustedChain: -207,
  pinMismatch: -150,
};

function flatten(certificate: Certificate): X509Certificate[] {
  const issuer = certificate.issuerCert as Certificate | undefined;
  return [
    new X509Certificate(certificate.data),
    ...(issuer && issuer !== certificate ? flatten(issuer) : []),
  ];
}

/**
 * The Chromium adapter: a verify proc that asks the same judge as the Node adapter, for whatever Chromium opens by
 * itself. Electron skips the proc when handshakes overlap, so nothing secret may depend on it alone.
 */
export class ChromiumAdapter {
  readonly #options: DialerOptions;
  readonly #dialer: PinnedDialer;

  constructor(options: DialerOptions, dialer: PinnedDialer) {
    this.#options = options;
    this.#dialer = dialer;
  }

  /** A verify proc is told the host but not the port, so `expected` lists where the app may be connecting. */
  async verify(request: VerifyRequest, expected: readonly URL[]): Promise<number> {
    const host = normalizeHost(request.hostname);
    if (!host) return REFUSAL_CODES.unknownHost;
    const urls = expected.filter((url) => hostOf(url) === host);
    const [url = new URL(`https://${hostForUrl(host)}`)] = urls;
    const facts = { ...endpointOf(url), route: await this.#options.routeOf(url) };
    const early = this.#options.judge(facts);
    if (early.outcome === 'refused') return REFUSAL_CODES[early.reason];

    const verdict = this.#options.judge({ ...facts, chain: await this.#validate(request, urls) });
    if (verdict.outcome === 'passed')
      return request.errorCode === 0 ? CERTIFICATE_ANSWER.keepChromiumVerdict : CERTIFICATE_ANSWER.accept;
    return verdict.outcome === 'refused' ? REFUSAL_CODES[verdict.reason] : CERTIFICATE_ANSWER.reject;
  }

  async #validate(request: VerifyRequest, urls: readonly URL[]): Promise<ChainValidation> {
    // `request.certificate` is whatever the server sent; only the validated path may meet the pins.
    if (request.errorCode === 0)
      return this.#dialer.roots.describe(flatten(request.validatedCertificate), flatten(request.certificate));
    if (request.errorCode !== ERR_CERT_AUTHORITY_INVALID || this.#options.anchors.length === 0) {
      return { trusted: false, cause: request.verificationResult };
    }
    return this.#validateByHandshake(urls, new X509Certificate(request.certificate.data));
  }

  /**
   * Chromium takes no private anchors, and its one error hides any others. So Node's TLS stack validates the server
   * in a handshake of its own, and that result counts only for the very key that Chromium sees in use.
   */
  async #validateByHandshake(urls: readonly URL[], leaf: X509Certificate): Promise<ChainValidation> {
    const { spki } = encodingsOf(leaf.publicKey);
    for (const url of urls) {
      const chain = (await this.#dialer.inspect(url).catch(() => undefined))?.chain;
      if (!chain?.trusted || !equalBytes(chain.path[0]?.key.spki ?? new Uint8Array(), spki)) continue;
      if (this.#dialer.roots.anchors(chain, 'private')) return chain;
    }
    return { trusted: false, cause: 'no handshake showed this key under a private anchor' };
  }
}
