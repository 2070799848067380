import { noteIn, verifyUpdate } from '../../core/protocol/profile-update.ts';
import { parseProfile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { readUserFile } from '../../node/user-file.ts';
import { refuseLockOut } from '../../server/change/lock-out.ts';
import { openServerDirectory } from '../../server/directory.ts';
import { certificateToServe } from '../../server/pki/served-certificate.ts';
import { latestProfile, publishUpdate } from '../../server/profiles.ts';

export async function run(file: string, { dir, force }: { dir: string; force?: boolean }): Promise<void> {
  const directory = await openServerDirectory(dir);
  const update = await readUserFile(file, (bytes) => {
    const text = decodeTextFile(bytes);
    // Read as a profile here, so that a fault in it is reported with the file's name.
    parseProfile(noteIn(text)?.text ?? text);
    return text;
  });
  const { text: previous } = await latestProfile(directory.paths);
  const next = parseProfile(verifyUpdate(update, previous));
  if (!force) {
    await refuseLockOut(
      directory,
      await certificateToServe(directory, next),
      next,
      parseProfile(previous),
    ).catch((error: unknown) => {
      throw error instanceof Refused
        ? new Refused(
            String(error.reason),
            `${error.message}\nNothing was published. --force publishes it all the same.`,
          )
        : error;
    });
  }
  console.log(`Published version ${await publishUpdate(directory.paths, update)}`);
}
