import 'reflect-metadata';
import { createPrivateKey, createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';
import { Pkcs10CertificateRequest } from '@peculiar/x509';
import { InvalidInput } from '../../core/parse.ts';
import { subjectOf } from '../../net/certificates.ts';
import { anyCertificatesIn } from '../../node/key-files.ts';
import { derBlocksIn } from '../../node/pem.ts';

export interface FoundKey {
  key: KeyObject;
  description: string;
}

const ofCertificate = (certificate: X509Certificate): FoundKey => ({
  key: certificate.publicKey,
  description: `certificate ${subjectOf(certificate)}`,
});

function readRequest(der: Buffer): FoundKey[] {
  const request = new Pkcs10CertificateRequest(new Uint8Array(der));
  const key = createPublicKey({ key: Buffer.from(request.publicKey.rawData), format: 'der', type: 'spki' });
  return [{ key, description: `signing request ${request.subject.replace(/\p{Cc}/gu, ' ')}` }];
}

/** The content decides, not the PEM label: a bare DER file has none, and tools mislabel. */
const READERS: ((der: Buffer) => FoundKey[])[] = [
  (der) => anyCertificatesIn(der).map(ofCertificate),
  ...(['pkcs8', 'pkcs1', 'sec1'] as const).map((type) => (key: Buffer) => [
    { key: createPublicKey(createPrivateKey({ key, format: 'der', type })), description: 'private key' },
  ]),
  (key) => [{ key: createPublicKey({ key, format: 'der', type: 'spki' }), description: 'public key' }],
  (key) => {
    // Node 24 cannot export a key that it read as PKCS #1, until the key has been through JWK.
    const jwk = createPublicKey({ key, format: 'der', type: 'pkcs1' }).export({ format: 'jwk' });
    return [{ key: createPublicKey({ key: jwk, format: 'jwk' }), description: 'public key' }];
  },
  readRequest,
];

/** Blocks that may stand beside keys, and hold none. */
const KEYLESS_LABEL = /PARAMETERS$|^X509 CRL$/;

/** Every public key in a file, in order. */
export function keysIn(bytes: Buffer): FoundKey[] {
  const found = derBlocksIn(bytes)
    .filter(({ label = '' }) => !KEYLESS_LABEL.test(label))
    .flatMap(({ der, label, line }) => {
      for (const read of READERS) {
        try {
          return read(der);
        } catch {
          // Not this kind; try the next.
        }
      }
      const what = label ? `line ${line}: the ${label} is` : 'the content is';
      throw new InvalidInput(`${what} damaged, encrypted, or not a certificate, signing request or key`);
    });
  if (found.length === 0) throw new InvalidInput('there is no key in the file');
  return found;
}
