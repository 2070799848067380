import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { lchown, stat, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { pauseBeforeRenameRetry } from '../core/desktop/system.ts';
import { InvalidInput } from '../core/parse.ts';

export const errorCodeOf = (error: unknown): string | undefined =>
  (error as NodeJS.ErrnoException | undefined)?.code;

export async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (errorCodeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Root often runs a command in a folder of the service's user, who must be able to read what it leaves there. */
export async function matchOwnerOfFolder(path: string): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = await stat(dirname(path));
  if (uid !== 0) await lchown(path, uid, gid);
}

async function syncFile(path: string, flags: string, content?: string | Uint8Array): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (content !== undefined) await file.writeFile(content);
    if (flags === 'wx') await matchOwnerOfFolder(path);
    await file.sync();
  } finally {
    await file.close();
  }
}

export const formatJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Never overwrites. Only its owner can read the file. */
export async function createFile(path: string, content: string): Promise<void> {
  try {
    await syncFile(path, 'wx', content);
  } catch (error) {
    throw errorCodeOf(error) === 'EEXIST'
      ? new InvalidInput(`${path}: the file exists, and is never overwritten`)
      : error;
  }
}

async function renameOver(draft: string, path: string): Promise<void> {
  for (let failures = 0; ; failures++) {
    try {
      return await rename(draft, path);
    } catch (error) {
      const pauseMs = pauseBeforeRenameRetry(process.platform, errorCodeOf(error), failures);
      if (pauseMs === undefined) throw error;
      await delay(pauseMs);
    }
  }
}

/** After a crash the file holds the old content or the new, never a mix. Only its owner can read it. */
export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    await syncFile(draft, 'wx', content);
    await renameOver(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  // Windows cannot open a folder to flush it.
  if (process.platform !== 'win32') await syncFile(dirname(path), 'r');
}

export async function refuseUnlessEmpty(dir: string): Promise<void> {
  if (existsSync(dir) && (await readdir(dir)).length > 0)
    throw new InvalidInput(`${dir}: the folder is not empty, and Pinline never overwrites`);
}
