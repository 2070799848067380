import { createPublicKey } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { spkiPinOf } from '../../net/certificates.ts';
import { createFile } from '../../node/files.ts';
import { generateKey, makeSigningRequest } from './issue.ts';

/** A spare leaf key, with the request that gets it a certificate from any CA when the day comes. */
export async function writeBackupKey(
  dir: string,
  hosts: string[],
): Promise<{ key: string; request: string; pin: string }> {
  const key = generateKey();
  const files = { key: join(dir, 'backup.key'), request: join(dir, 'backup.csr') };
  await mkdir(dir, { recursive: true, mode: 0o700 });
  await createFile(files.key, key);
  await createFile(files.request, await makeSigningRequest(key, hosts));
  return { ...files, pin: spkiPinOf(createPublicKey(key)) };
}
