import 'reflect-metadata';
import { X509Certificate } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { DAY_MS } from '../../src/core/durations.ts';
import { PIN_FORMATS, pinOf } from '../../src/core/pinning/pin.ts';
import { linkOf } from '../../src/net/certificates.ts';
import { issueCertificate, type CertificateRequest, type Credential } from '../../src/server/pki/issue.ts';

export const pinFor = ({ certificate }: Credential, format?: unknown) =>
  pinOf(
    linkOf(new X509Certificate(certificate)).key,
    PIN_FORMATS.find((each) => each === format),
  )!;

/** A certificate that anyone can make: the name and key ID of `named`, around the public key of `keyOf`. */
async function forgeIssuer(named: Credential, keyOf: Credential): Promise<Credential> {
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const real = new x509.X509Certificate(named.certificate);
  const forged = await x509.X509CertificateGenerator.create({
    subject: real.subjectName,
    issuer: real.subjectName,
    publicKey: new x509.X509Certificate(keyOf.certificate).publicKey,
    signingKey: (await crypto.subtle.generateKey(algorithm, false, ['sign'])).privateKey,
    signingAlgorithm: algorithm,
    notBefore: real.notBefore,
    extensions: real.extensions,
  });
  return { certificate: `${forged.toString('pem')}\n`, key: '' };
}

/** One table of what a server might present. Every root here is trusted; only the first provider is pinned. */
export async function makeChainTable(host: string) {
  const ca = (name: string, issuer?: Credential, more?: Partial<CertificateRequest>) =>
    issueCertificate({ name, role: { ca: true }, days: 365, issuer, ...more });
  const leaf = (issuer?: Credential, more?: Partial<CertificateRequest>) =>
    issueCertificate({ name: host, role: { ca: false, hosts: [host] }, days: 30, issuer, ...more });
  const daysAgo = (days: number) => new Date(Date.now() - days * DAY_MS);

  const root = await ca('Pinned Root');
  const intermediate = await ca('Pinned Intermediate', root);
  const original = await leaf(intermediate);
  const nextIntermediate = await ca('Next Intermediate', root);
  const lapsedIntermediate = await ca('Lapsed Intermediate', root, { notBefore: daysAgo(400) });
  const lastIntermediate = await ca('Last Intermediate', root, { role: { ca: true, maxDepth: 0 } });
  const tooDeep = await ca('Too Deep', lastIntermediate);
  const otherRoot = await ca('Other Root');
  const otherIntermediate = await ca('Other Intermediate', otherRoot);
  // An ordinary customer of the pinned CA, who has also had that key and name installed as a root.
  const customer = await leaf(intermediate, {
    name: 'customer.test',
    role: { ca: false, hosts: ['customer.test'] },
  });
  const customerAsRoot = await ca('customer.test', undefined, { key: customer.key });
  const plainCustomer = await leaf(intermediate, {
    name: 'plain.test',
    role: { ca: false, hosts: ['plain.test'] },
  });

  const cases: [name: string, expected: string, chain: Credential[]][] = [
    ['the pinned chain', 'ok', [original, intermediate]],
    ['renewal', 'ok', [await leaf(intermediate), intermediate]],
    ['intermediate rotation', 'ok', [await leaf(nextIntermediate), nextIntermediate]],
    ['change of provider', 'pinMismatch', [await leaf(otherIntermediate), otherIntermediate]],
    [
      'the pinned leaf key at another provider',
      'ok',
      [await leaf(otherIntermediate, { key: original.key }), otherIntermediate],
    ],
    [
      'expired',
      'untrustedChain',
      [await leaf(intermediate, { key: original.key, notBefore: daysAgo(60) }), intermediate],
    ],
    ['not yet valid', 'untrustedChain', [await leaf(intermediate, { notBefore: daysAgo(-5) }), intermediate]],
    ['expired intermediate', 'untrustedChain', [await leaf(lapsedIntermediate), lapsedIntermediate]],
    ['wrong name', 'untrustedChain', [plainCustomer, intermediate]],
    [
      'not for servers',
      'untrustedChain',
      [await leaf(intermediate, { role: { ca: false, hosts: [host], usage: 'clientAuth' } }), intermediate],
    ],
    ['path too long', 'untrustedChain', [await leaf(tooDeep), tooDeep, lastIntermediate]],
    ['self-signed though pinned', 'untrustedChain', [await leaf(undefined, { key: original.key })]],
    ['self-signed, pinned certificates appended', 'untrustedChain', [await leaf(), intermediate, root]],
    ['issued by a leaf', 'untrustedChain', [await leaf(plainCustomer), plainCustomer, intermediate]],
    [
      'pinned certificates appended',
      'pinMismatch',
      [await leaf(otherIntermediate), otherIntermediate, original, intermediate, root],
    ],
    [
      "a pinned key under the issuer's name",
      'pinMismatch',
      [await leaf(otherRoot), await forgeIssuer(otherRoot, root)],
    ],
    [
      "a pinned CA's leaf doubling as a root",
      'pinMismatch',
      [await leaf(customerAsRoot), customer, intermediate, root],
    ],
    ['unknown host', 'unknownHost', [original, intermediate]],
  ];
  return {
    cases,
    roots: [root, otherRoot, customerAsRoot].map(({ certificate }) => certificate),
    pins: { ca: [pinFor(root), pinFor(intermediate)], leaf: [pinFor(original)] },
  };
}
