import { formatProfile } from '../../core/protocol/profile.ts';
import { signUpdate, verifyUpdate } from '../../core/protocol/profile-update.ts';
import { createFile } from '../../node/files.ts';
import { readSigningKey } from '../../node/signing-key.ts';
import { readDraft, readProfile } from '../shared/profile-files.ts';

export async function run(
  file: string,
  options: { previous: string; key: string; out: string },
): Promise<void> {
  const previous = await readProfile(options.previous);
  const previousText = formatProfile(previous);
  const update = signUpdate(await readDraft(file), previousText, await readSigningKey(options.key));
  verifyUpdate(update, previousText);
  await createFile(options.out, update);
  console.log(`Signed version ${previous.serial + 1} into ${options.out}`);
}
