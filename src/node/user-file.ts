import { createReadStream } from 'node:fs';
import { InvalidInput, messageOf } from '../core/parse.ts';
import { errorCodeOf } from './files.ts';
import { readCapped } from './read-capped.ts';

const MAX_FILE_BYTES = 4 * 1024 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'permission denied',
};

async function readBytes(path: string): Promise<Buffer> {
  const bytes = await readCapped(
    path === '-' ? process.stdin : createReadStream(path),
    MAX_FILE_BYTES,
    'the file is larger than 4 MiB',
  );
  if (bytes.length === 0) throw new InvalidInput('the file is empty');
  return bytes;
}

/** Reads and parses a file that a person named (`-` is standard input). Any failure names the file and the cause. */
export async function readUserFile<T>(path: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  try {
    return await parse(await readBytes(path));
  } catch (error) {
    throw new InvalidInput(`${path}: ${CAUSES[errorCodeOf(error) ?? ''] ?? messageOf(error)}`);
  }
}
