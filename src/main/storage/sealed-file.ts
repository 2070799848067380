// A vault file on disk, version 1: AES-256-GCM, bound to the file's name and generation.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { tryJson } from '../../core/parse.ts';
import type { VaultFileName } from '../../core/protocol/app-state.ts';
import { StorageError } from '../failures.ts';

const CIPHER = 'aes-256-gcm';

const sealedSchema = z.object({
  version: z.literal(1),
  generation: z.int().min(1),
  nonce: z.string(),
  tag: z.string(),
  ciphertext: z.string(),
});

const binding = (name: string, generation: number): Buffer =>
  Buffer.from(`pinline/vault/v1\n${name}\n${generation}`);

/** Tells a file from a later release, which must be left alone, from a broken one. */
export function parseStored<T>(schema: z.ZodType<T>, text: string, file: VaultFileName | 'identity'): T {
  const value = tryJson(schema, text);
  if (value !== undefined) return value;
  const isNewer = tryJson(z.object({ version: z.int().gt(1) }), text) !== undefined;
  throw new StorageError({ cause: isNewer ? 'newerFormat' : 'damaged', file });
}

export function seal(key: Uint8Array, name: VaultFileName, generation: number, content: string): string {
  const nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(binding(name, generation));
  const ciphertext = Buffer.concat([cipher.update(content, 'utf8'), cipher.final()]).toString('base64');
  const tag = cipher.getAuthTag().toString('base64');
  return JSON.stringify({ version: 1, generation, nonce: nonce.toString('base64'), tag, ciphertext });
}

export function unseal(
  key: Uint8Array,
  name: VaultFileName,
  text: string,
): { generation: number; content: string } {
  const { generation, nonce, tag, ciphertext } = parseStored(sealedSchema, text, name);
  try {
    const decipher = createDecipheriv(CIPHER, key, Buffer.from(nonce, 'base64'), { authTagLength: 16 });
    decipher.setAAD(binding(name, generation));
    decipher.setAuthTag(Buffer.from(tag, 'base64'));
    const content = Buffer.concat([decipher.update(ciphertext, 'base64'), decipher.final()]).toString('utf8');
    return { generation, content };
  } catch {
    throw new StorageError({ cause: 'damaged', file: name });
  }
}
