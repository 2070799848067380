// c2sp.org/tlog-tiles
import { concatBytes } from '../bytes.ts';

export const TILE_HEIGHT = 8;
export const TILE_WIDTH = 2 ** TILE_HEIGHT;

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
