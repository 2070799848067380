import { createReadStream } from 'node:fs';
import { InvalidInput, messageOf } from '../core/parse.ts';
import { errorCodeOf } from './files.ts';

const MAX_FILE_BYTES = 4 * 1024 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'permission denied',
};

async function readCapped(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of (path === '-'
    ? process.stdin
    : createReadStream(path)) as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > MAX_FILE_BYTES) throw new InvalidInput('the file is larger than 4 MiB');
    chunks.push(chunk);
  }
  if (length === 0) throw new InvalidInput('the file is empty');
  return Buffer.concat(chunks);
}

/** Reads and parses a file that a person named (`-` is standard input). Any failure names the file and the cause. */
export async function readUserFile<T>(path: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  try {
    return await parse(await readCapped(path));
  } catch (error) {
    throw new InvalidInput(`${path}: ${CAUSES[errorCodeOf(error) ?? ''] ?? messageOf(error)}`);
  }
}
