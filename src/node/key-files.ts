import 'reflect-metadata';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { X509Certificates } from '@peculiar/x509';
import { InvalidInput } from '../core/parse.ts';
import { errorCodeOf } from './files.ts';
import { derBlocksIn } from './pem.ts';
import { readUserFile } from './user-file.ts';

/** One certificate, or several end to end. A short tail is OpenSSL's trust settings, or a line end. */
export function certificatesIn(der: Buffer): X509Certificate[] {
  const first = new X509Certificate(der);
  const rest = der.subarray(first.raw.length);
  return rest.length < 128 ? [first] : [first, ...certificatesIn(rest)];
}

function certificatesInPkcs7(der: Buffer): X509Certificate[] {
  const certificates = new X509Certificates(new Uint8Array(der)).map(
    ({ rawData }) => new X509Certificate(Buffer.from(rawData)),
  );
  if (certificates.length === 0) throw new Error('the bundle is empty');
  return certificates;
}

/** Certificates end to end, or a PKCS #7 bundle. The content decides, since tools label the two alike. */
export function anyCertificatesIn(der: Buffer): X509Certificate[] {
  try {
    return certificatesIn(der);
  } catch {
    return certificatesInPkcs7(der);
  }
}

export function certificatesInFile(bytes: Buffer): X509Certificate[] {
  const blocks = derBlocksIn(bytes).filter(
    ({ label }) => label === undefined || label.endsWith('CERTIFICATE') || label === 'PKCS7',
  );
  if (blocks.length === 0) throw new InvalidInput('there is no certificate in the file');
  return blocks.flatMap(({ der, line }) => {
    try {
      return anyCertificatesIn(der);
    } catch {
      throw new InvalidInput(`line ${line}: not a readable certificate`);
    }
  });
}

export const readCertificates = (path: string): Promise<X509Certificate[]> =>
  readUserFile(path, certificatesInFile);

const DECRYPT_ADVICE =
  'the server cannot ask for its password. Write it out plain with "openssl pkey -in FILE -out PLAIN.key"';

/** The file's first private key, as PKCS #8 in PEM. */
export function privateKeyIn(bytes: Buffer): string {
  const block = derBlocksIn(bytes, DECRYPT_ADVICE).find(
    ({ label }) => label === undefined || label.endsWith('PRIVATE KEY'),
  );
  if (!block) throw new InvalidInput('there is no private key in the file');
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      return createPrivateKey({ key: block.der, format: 'der', type })
        .export({ type: 'pkcs8', format: 'pem' })
        .toString();
    } catch (error) {
      if (errorCodeOf(error) === 'ERR_MISSING_PASSPHRASE')
        throw new InvalidInput(`the key is encrypted; ${DECRYPT_ADVICE}`);
    }
  }
  throw new InvalidInput(`line ${block.line}: not a readable private key`);
}
