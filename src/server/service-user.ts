import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../node/processes.ts';
import { ownTlsFiles, type ServerDirectory } from './directory.ts';

/** Those of the files that this user cannot read. Root can read anything, so it tries as the user. */
export function unreadableBy({ uid, gid }: { uid: number; gid: number }, files: readonly string[]): string[] {
  if (process.platform === 'win32') return [];
  const test = ['-c', 'for file; do test -r "$file" || echo "$file"; done', 'test', ...files];
  const setpriv = findProgram('setpriv');
  const isOther = process.getuid?.() === 0 && uid !== 0;
  // Its further groups count, such as the one that may read certificates, where the system knows them.
  const withGroups =
    isOther && setpriv
      ? spawnSync(setpriv, [`--reuid=${uid}`, `--regid=${gid}`, '--init-groups', 'sh', ...test])
      : undefined;
  const { stdout } =
    withGroups?.status === 0 ? withGroups : spawnSync('sh', test, { cwd: '/', ...(isOther && { uid, gid }) });
  return String(stdout).split('\n').filter(Boolean);
}

/** What the owner of a server's folder needs and cannot read. */
export function unreadableFiles(directory: ServerDirectory): string[] {
  const { config, secrets, anchor, tls, profiles, database } = directory.paths;
  const inside = [tls, profiles].flatMap((folder) => [
    folder,
    ...readdirSync(folder).map((name) => join(folder, name)),
  ]);
  const own = Object.values(ownTlsFiles(directory) ?? {});
  return unreadableBy(statSync(directory.paths.root), [
    config,
    secrets,
    anchor,
    ...(directory.config.postgres ? [] : [database]),
    ...inside,
    ...own,
  ]);
}
