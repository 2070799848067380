import { createPrivateKey, X509Certificate } from 'node:crypto';
import { InvalidInput } from '../core/parse.ts';
import { derBlocksIn } from './pem.ts';
import { readUserFile } from './user-file.ts';

/** One certificate, or several end to end. A short tail is OpenSSL's trust settings, or a line end. */
export function certificatesIn(der: Buffer): X509Certificate[] {
  const first = new X509Certificate(der);
  const rest = der.subarray(first.raw.length);
  return rest.length < 128 ? [first] : [first, ...certificatesIn(rest)];
}

export function certificatesInFile(bytes: Buffer): X509Certificate[] {
  const blocks = derBlocksIn(bytes).filter(
    ({ label }) => label === undefined || label.endsWith('CERTIFICATE'),
  );
  if (blocks.length === 0) throw new InvalidInput('there is no certificate in the file');
  return blocks.flatMap(({ der, line }) => {
    try {
      return certificatesIn(der);
    } catch {
      throw new InvalidInput(`line ${line}: not a readable certificate`);
    }
  });
}

export const readCertificates = (path: string): Promise<X509Certificate[]> =>
  readUserFile(path, certificatesInFile);

const KEY_TYPES: Record<string, 'pkcs1' | 'sec1'> = { 'RSA PRIVATE KEY': 'pkcs1', 'EC PRIVATE KEY': 'sec1' };

/** The file's first private key, as PKCS #8 in PEM. */
export function privateKeyIn(bytes: Buffer): string {
  const block = derBlocksIn(bytes).find(({ label }) => label === undefined || label.endsWith('PRIVATE KEY'));
  if (!block) throw new InvalidInput('there is no private key in the file');
  try {
    const key = createPrivateKey({
      key: block.der,
      format: 'der',
      type: KEY_TYPES[block.label ?? ''] ?? 'pkcs8',
    });
    return key.export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch {
    throw new InvalidInput(`line ${block.line}: not a readable private key`);
  }
}
