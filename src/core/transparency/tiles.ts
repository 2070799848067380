// c2sp.org/tlog-tiles
import { concatBytes } from '../bytes.ts';
import { ProofError } from './errors.ts';
import { HASH_BYTES } from './merkle.ts';

export const TILE_HEIGHT = 8;
export const TILE_WIDTH = 2 ** TILE_HEIGHT;
/** A bundle of key entries has 34 KiB; this leaves room for larger kinds of entry. */
export const MAX_TILE_BYTES = 1024 * 1024;

export interface Tile {
  level: number | 'entries';
  index: bigint;
  width: number;
}

const TILE_PATH = /^(entries|\d|[1-5]\d|6[0-3])\/((?!x000)(?:x\d{3}\/){0,6}\d{3})(?:\.p\/([1-9]\d{0,2}))?$/;

/** Reads what follows `tile/`. Only the canonical spelling is taken. */
export function parseTilePath(path: string): Tile | undefined {
  const [, level, index, partialWidth] = TILE_PATH.exec(path) ?? [];
  if (!level || !index || Number(partialWidth) >= TILE_WIDTH) return undefined;
  return {
    level: level === 'entries' ? level : Number(level),
    index: BigInt(index.replace(/\D/g, '')),
    width: partialWidth ? Number(partialWidth) : TILE_WIDTH,
  };
}

export const encodeEntryBundle = (entries: readonly Uint8Array[]): Uint8Array =>
  concatBytes(...entries.flatMap((entry) => [Uint8Array.of(entry.length >> 8, entry.length & 0xff), entry]));

export function formatTilePath({ level, index, width }: Tile): string {
  const digits = String(index);
  const groups = digits.padStart(Math.ceil(digits.length / 3) * 3, '0').replace(/\d{3}(?=\d)/g, 'x$&/');
  return `${level}/${groups}${width < TILE_WIDTH ? `.p/${width}` : ''}`;
}

const wrongLength = (): ProofError => new ProofError('invalidTile', 'a tile has the wrong length');

export function decodeEntryBundle(bundle: Uint8Array, width: number): Uint8Array[] {
  const entries: Uint8Array[] = [];
  let offset = 0;
  while (entries.length < width && offset + 2 <= bundle.length) {
    const end = offset + 2 + ((bundle[offset] ?? 0) << 8) + (bundle[offset + 1] ?? 0);
    entries.push(bundle.subarray(offset + 2, end));
    offset = end;
  }
  if (entries.length !== width || offset !== bundle.length) throw wrongLength();
  return entries;
}

export function decodeHashTile(tile: Uint8Array, width: number): Uint8Array[] {
  if (tile.length !== width * HASH_BYTES) throw wrongLength();
  return Array.from({ length: width }, (_, position) =>
    tile.subarray(position * HASH_BYTES, (position + 1) * HASH_BYTES),
  );
}
