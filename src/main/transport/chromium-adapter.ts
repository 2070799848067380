import { X509Certificate } from 'node:crypto';
import type { Certificate, Request as VerifyRequest, Session } from 'electron';
import { equalBytes } from '../../core/bytes.ts';
import { encodingsOf } from '../../net/certificates.ts';
import { messageOf } from '../../core/parse.ts';
import { endpointOf, hostOf, normalizeHost } from '../../core/pinning/host.ts';
import {
  ConnectionRefused,
  refuse,
  type ChainValidation,
  type RefusalName,
  type TrustedChain,
} from '../../core/pinning/verdict.ts';

import type { DialerOptions, PinnedDialer } from '../../net/dialer.ts';
import { cappedFetch, type HttpRequest, type HttpResponse } from './capped-fetch.ts';
import { CERTIFICATE_ANSWER, freshSession } from './sessions.ts';

const ERR_CERT_AUTHORITY_INVALID = -202;

// Chromium caches a verdict and does not ask again, so the reason travels in the error code itself.
const REFUSAL_ERRORS: Partial<Record<RefusalName, { code: number; name: string }>> = {
  untrustedChain: { code: -207, name: 'ERR_CERT_INVALID' },
  pinMismatch: { code: -150, name: 'ERR_SSL_PINNED_KEY_NOT_IN_CERT_CHAIN' },
};

function flatten(certificate: Certificate): X509Certificate[] {
  const issuer = certificate.issuerCert as Certificate | undefined;
  return [
    new X509Certificate(certificate.data),
    ...(issuer && issuer !== certificate ? flatten(issuer) : []),
  ];
}

/** The Chromium adapter: `session.fetch`, behind a verify proc that asks the same judge as the Node adapter. */
export class ChromiumAdapter {
  readonly #options: DialerOptions;
  readonly #dialer: PinnedDialer;
  readonly #passedChainOf = new Map<string, TrustedChain>();
  readonly #underWay = new Set<Promise<unknown>>();
  /** A verify proc is told the host but not the port. */
  readonly #lastUrlOf = new Map<string, URL>();
  #session: Promise<Session> | undefined;
  #hasCachedRefusal = false;

  constructor(options: DialerOptions, dialer: PinnedDialer) {
    this.#options = options;
    this.#dialer = dialer;
  }

  fetch(url: URL, request: HttpRequest): Promise<HttpResponse> {
    const response = this.#fetch(url, request).finally(() => this.#underWay.delete(response));
    this.#underWay.add(response);
    return response;
  }

  /** Chromium does not say which connection carried an answer, so this is the latest chain that passed. */
  lastPassedChain(url: URL): TrustedChain | undefined {
    return this.#passedChainOf.get(hostOf(url));
  }

  async #fetch(url: URL, request: HttpRequest): Promise<HttpResponse> {
    // On every request: an open connection never reaches the verify proc again.
    const early = this.#options.judge({ ...endpointOf(url), route: await this.#options.routeOf(url) });
    if (early.outcome === 'refused') throw new ConnectionRefused(early);
    this.#lastUrlOf.set(hostOf(url), url);
    if (this.#hasCachedRefusal) await this.#forgetRefusalOnceSafe(url);
    try {
      return await cappedFetch(await (this.#session ??= this.#openSession()), url, request);
    } catch (error) {
      const cause = messageOf(error);
      const refusal = Object.entries(REFUSAL_ERRORS).find(([, { name }]) => cause.includes(name));
      throw refusal ? new ConnectionRefused(refuse(refusal[0] as RefusalName, cause)) : error;
    }
  }

  async dropConnections(): Promise<void> {
    await (await this.#session)?.closeAllConnections();
  }

  async closeWhenIdle(): Promise<void> {
    await Promise.allSettled(this.#underWay);
    const session = this.#session;
    this.#session = undefined;
    await (await session)?.closeAllConnections();
  }

  /** Only a new session forgets a refusal, and Electron never frees one, so it waits until the server would pass. */
  async #forgetRefusalOnceSafe(url: URL): Promise<void> {
    const inspection = await this.#dialer.inspect(url).catch(() => undefined);
    if (inspection?.verdict.outcome !== 'passed' || !this.#hasCachedRefusal) return;
    this.#hasCachedRefusal = false;
    this.#session = undefined;
  }

  async #openSession(): Promise<Session> {
    const session = freshSession();
    session.setCertificateVerifyProc((request, answer) => {
      void this.#verify(request)
        .catch(() => CERTIFICATE_ANSWER.reject)
        .then((code) => {
          if (code !== CERTIFICATE_ANSWER.accept && code !== CERTIFICATE_ANSWER.keepChromiumVerdict) {
            this.#hasCachedRefusal = true;
          }
          answer(code);
        });
    });
    // A proxy that appears between the look-up and the request is not used either.
    if (__CHANNEL__ === 'production') await session.setProxy({ mode: 'direct' });
    return session;
  }

  async #verify(request: VerifyRequest): Promise<number> {
    const url = this.#lastUrlOf.get(normalizeHost(request.hostname) ?? '');
    if (!url) return CERTIFICATE_ANSWER.reject;
    const chain = await this.#validate(request, url);
    const verdict = this.#options.judge({ ...endpointOf(url), route: { via: 'direct' }, chain });
    if (verdict.outcome === 'passed' && chain.trusted) {
      this.#passedChainOf.set(hostOf(url), chain);
      return request.errorCode === 0 ? CERTIFICATE_ANSWER.keepChromiumVerdict : CERTIFICATE_ANSWER.accept;
    }
    return (
      (verdict.outcome === 'refused' && REFUSAL_ERRORS[verdict.reason]?.code) || CERTIFICATE_ANSWER.reject
    );
  }

  async #validate(request: VerifyRequest, url: URL): Promise<ChainValidation> {
    // `request.certificate` is whatever the server sent; only the validated path may meet the pins.
    if (request.errorCode === 0)
      return this.#dialer.roots.describe(flatten(request.validatedCertificate), flatten(request.certificate));
    if (request.errorCode !== ERR_CERT_AUTHORITY_INVALID || this.#options.anchors.length === 0) {
      return { trusted: false, cause: request.verificationResult };
    }
    return this.#validateByHandshake(url, new X509Certificate(request.certificate.data));
  }

  /**
   * Chromium takes no private anchors, and its one error hides any others. So Node's TLS stack validates the server
   * in a handshake of its own, and that result counts only for the very key that Chromium sees in use.
   */
  async #validateByHandshake(url: URL, leaf: X509Certificate): Promise<ChainValidation> {
    const { chain } = await this.#dialer.inspect(url);
    if (!chain?.trusted) return chain ?? { trusted: false, cause: 'there was no handshake' };
    const isSameKey = equalBytes(
      chain.path[0]?.key.spki ?? new Uint8Array(),
      encodingsOf(leaf.publicKey).spki,
    );
    if (!isSameKey) return { trusted: false, cause: 'the server showed two keys' };
    return this.#dialer.roots.anchors(chain, 'private')
      ? chain
      : { trusted: false, cause: 'the system does not trust the root' };
  }
}
