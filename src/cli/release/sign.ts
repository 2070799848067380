import { copyFile, mkdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { parseValue } from '../../core/parse.ts';
import { appVersionSchema, manifestNameOf, releaseSchema } from '../../core/protocol/release.ts';
import { signNote } from '../../core/transparency/note.ts';
import { sha256OfFile } from '../../node/file-hash.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import { readSigningKey } from '../../node/signing-key.ts';
import { parseOption } from '../shared/option.ts';

export async function run(
  installers: string[],
  { key, channel, appVersion, out }: { key: string; channel: string; appVersion: string; out: string },
): Promise<void> {
  parseOption('--app-version', appVersionSchema, appVersion);
  const signer = await readSigningKey(key);
  const files = await Promise.all(
    installers.map(async (path) => ({
      name: basename(path),
      size: (await stat(path)).size,
      sha256: await sha256OfFile(path),
    })),
  );
  const release = parseValue(releaseSchema, { version: 1, channel, appVersion, files });
  await mkdir(out, { recursive: true });
  for (const path of installers) await copyFile(path, join(out, basename(path)));
  // Last, so that no app is told of a file that is not there yet.
  await replaceFile(join(out, manifestNameOf(channel)), signNote(formatJson(release), signer));
  console.log(`Signed ${channel} ${appVersion}, with ${files.length} installer(s), into ${out}`);
}
