import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { fromBase64, toBase64 } from '../core/bytes.ts';
import { base64Schema } from '../core/protocol/names.ts';
import { decodeTextFile } from '../core/text-file.ts';
import { verifierKeyOf, type NoteSigner } from '../core/transparency/note.ts';
import { createFile, formatJson } from './files.ts';
import { readUserFile } from './user-file.ts';
import { parseUserJson } from './user-json.ts';

const keyFileSchema = z.object({ version: z.literal(1), name: z.string(), secretKey: base64Schema(32) });

/** Never overwrites. */
export async function createSigningKey(path: string, name: string): Promise<NoteSigner> {
  const secretKey = randomBytes(32);
  // Throws for a name that a note cannot carry.
  verifierKeyOf({ name, secretKey });
  await createFile(path, formatJson({ version: 1, name, secretKey: toBase64(secretKey) }));
  return { name, secretKey };
}

export const readSigningKey = (path: string): Promise<NoteSigner> =>
  readUserFile(path, (bytes) => {
    const { name, secretKey } = parseUserJson(keyFileSchema, decodeTextFile(bytes));
    return { name, secretKey: fromBase64(secretKey) };
  });
