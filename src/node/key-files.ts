import { X509Certificate } from 'node:crypto';
import { InvalidInput } from '../core/parse.ts';
import { derBlocksIn } from './pem.ts';
import { readUserFile } from './user-file.ts';

export const readCertificates = (path: string): Promise<X509Certificate[]> =>
  readUserFile(path, (bytes) => {
    const blocks = derBlocksIn(bytes).filter(
      ({ label }) => label === undefined || label.endsWith('CERTIFICATE'),
    );
    if (blocks.length === 0) throw new InvalidInput('there is no certificate in the file');
    return blocks.map(({ der, line }) => {
      try {
        return new X509Certificate(der);
      } catch {
        throw new InvalidInput(`line ${line}: not a readable certificate`);
      }
    });
  });
