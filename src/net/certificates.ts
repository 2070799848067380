import { X509Certificate, type KeyObject } from 'node:crypto';
import { pinOf, type KeyEncodings } from '../core/pinning/pin.ts';
import type { ChainLink } from '../core/pinning/verdict.ts';

const MAX_PATH_LENGTH = 10;

function bareKeyOf(key: KeyObject): Uint8Array | undefined {
  if (key.asymmetricKeyType === 'rsa') return key.export({ type: 'pkcs1', format: 'der' });
  try {
    const { x, y } = key.export({ format: 'jwk' });
    if (x === undefined) return undefined;
    const first = Buffer.from(x, 'base64url');
    return y === undefined ? first : Buffer.concat([Buffer.of(4), first, Buffer.from(y, 'base64url')]);
  } catch {
    // A kind of key that JWK cannot express is not one that iOS supports.
    return undefined;
  }
}

export const encodingsOf = (publicKey: KeyObject): KeyEncodings => ({
  spki: publicKey.export({ type: 'spki', format: 'der' }),
  bare: bareKeyOf(publicKey),
});

export const spkiPinOf = (publicKey: KeyObject): string => pinOf(encodingsOf(publicKey)) ?? '';

/** A certificate may have no subject at all, which Node's types do not say. */
export const subjectOf = (certificate: X509Certificate): string =>
  ((certificate.subject as string | undefined) ?? certificate.subjectAltName ?? '').replace(
    /\p{Cc}+/gu,
    ', ',
  );

export const linkOf = (certificate: X509Certificate): ChainLink => ({
  subject: subjectOf(certificate),
  begins: Date.parse(certificate.validFrom),
  expires: Date.parse(certificate.validTo),
  key: encodingsOf(certificate.publicKey),
  pem: certificate.toString(),
});

const isInDate = (certificate: X509Certificate, now: number): boolean =>
  Date.parse(certificate.validFrom) <= now && now <= Date.parse(certificate.validTo);

export const hasIssued = (issuer: X509Certificate, child: X509Certificate): boolean =>
  child.checkIssued(issuer) && issuer.ca && isInDate(issuer, Date.now()) && child.verify(issuer.publicKey);

/**
 * Climbs from a certificate that a TLS stack has validated, through those candidates that really signed the one
 * below. Node links a peer's certificates by name alone, so without this a forged "issuer" that carries a pinned
 * key would count. List trusted candidates first, as the TLS stack prefers them.
 */
export function signedPathFrom(
  start: X509Certificate,
  candidates: readonly X509Certificate[],
): X509Certificate[] {
  const path = [start];
  for (let top = start; path.length < MAX_PATH_LENGTH && !hasIssued(top, top);) {
    const child = top;
    const issuer = candidates.find(
      (candidate) => hasIssued(candidate, child) && !path.some((seen) => seen.raw.equals(candidate.raw)),
    );
    if (!issuer) break;
    path.push(issuer);
    top = issuer;
  }
  return path;
}

export const parseCertificates = (pems: readonly string[]): X509Certificate[] =>
  pems.map((pem) => new X509Certificate(pem));
