import { tryBase64 } from '../bytes.ts';
import { ProofError } from './errors.ts';

export function parseUint64(text: string | undefined, field: string): bigint {
  if (text === undefined || !/^(0|[1-9]\d{0,19})$/.test(text) || BigInt(text) >= 2n ** 64n) {
    throw new ProofError('invalidNoteFormat', `${field} is not a 64-bit decimal number`);
  }
  return BigInt(text);
}

export function parseBase64(text: string, field: string, length?: number): Uint8Array {
  const bytes = tryBase64(text, length);
  if (bytes) return bytes;
  throw new ProofError('invalidBase64', `${field} is not ${length ? `${length} bytes in ` : ''}base64`);
}
