import { decodeTextFile } from '../../core/text-file.ts';
import { readUserFile } from '../../node/user-file.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { publishUpdate } from '../../server/profiles.ts';
import { readProfile } from '../shared/profile-files.ts';

export async function run(file: string, { dir }: { dir: string }): Promise<void> {
  const { paths } = await openServerDirectory(dir);
  // Read as a profile first, so that a fault in it is reported with the file's name.
  await readProfile(file);
  console.log(`Published version ${await publishUpdate(paths, await readUserFile(file, decodeTextFile))}`);
}
