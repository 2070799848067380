import { base64, hex } from '@scure/base';

export { concatBytes, equalBytes } from '@noble/curves/utils.js';

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);
export const toBase64 = (bytes: Uint8Array): string => base64.encode(bytes);
export const toHex = (bytes: Uint8Array): string => hex.encode(bytes);
export const fromHex = (text: string): Uint8Array => hex.decode(text);

/** Throws unless the text is canonical, padded base64. */
export const fromBase64 = (text: string): Uint8Array => base64.decode(text);

/** Undefined unless the text is canonical base64, of exactly `length` bytes where one is given. */
export function tryBase64(text: string, length?: number): Uint8Array | undefined {
  try {
    const bytes = fromBase64(text);
    return length === undefined || bytes.length === length ? bytes : undefined;
  } catch {
    return undefined;
  }
}
