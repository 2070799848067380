import { InvalidInput } from './parse.ts';

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending. */
export function decodeTextFile(bytes: Uint8Array, options: { lossy?: boolean } = {}): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: !options.lossy })
      .decode(bytes)
      .replace(/\r\n?/g, '\n');
  } catch {
    throw new InvalidInput('not UTF-8 or UTF-16 text; save it as UTF-8');
  }
}
