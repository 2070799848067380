import { createPublicKey } from 'node:crypto';
import { spkiPinOf } from '../../net/certificates.ts';
import { createFile } from '../../node/files.ts';
import { makeRoot } from '../../server/pki/private-ca.ts';

export async function run({ out }: { out: string }): Promise<void> {
  const { key, certificate } = await makeRoot();
  await createFile(out, key + certificate);
  console.log(`${spkiPinOf(createPublicKey(key))}  new root in ${out} (keep it offline)`);
}
