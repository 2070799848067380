import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseProfile } from '../core/protocol/profile.ts';
import { tidyNote, verifyUpdate } from '../core/protocol/profile-update.ts';
import { replaceFile } from '../node/files.ts';
import type { ServerPaths } from './directory.ts';

export const profilePath = (paths: ServerPaths, serial: number): string =>
  join(paths.profiles, `${serial}.json`);

export async function latestProfile(paths: ServerPaths): Promise<{ serial: number; text: string }> {
  const serials = (await readdir(paths.profiles))
    .flatMap((name) => /^(\d+)\.json$/.exec(name)?.[1] ?? [])
    .map(Number);
  const serial = Math.max(1, ...serials);
  return { serial, text: await readFile(profilePath(paths, serial), 'utf8') };
}

/** Takes an update only if the apps would. Returns its version. */
export async function publishUpdate(paths: ServerPaths, update: string): Promise<number> {
  const text = verifyUpdate(update, (await latestProfile(paths)).text);
  const { serial } = parseProfile(text);
  await replaceFile(join(paths.profiles, `${serial}.signed`), tidyNote(update));
  await replaceFile(profilePath(paths, serial), text);
  return serial;
}
