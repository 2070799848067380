// RFC 6962, section 2.1: the tree's hashes and shape.
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '../bytes.ts';

export const HASH_BYTES = 32;

/** The leaves from `begin` up to, not including, `end`. */
export interface LeafRange {
  begin: bigint;
  end: bigint;
}

/** The `index`th perfect subtree of 2^`level` leaves. Its hash never changes, so it can be stored. */
export interface Subtree {
  level: number;
  index: bigint;
}

export const leafHash = (entry: Uint8Array): Uint8Array => sha256(concatBytes(Uint8Array.of(0), entry));

export const nodeHash = (left: Uint8Array, right: Uint8Array): Uint8Array =>
  sha256(concatBytes(Uint8Array.of(1), left, right));

const floorLog2 = (value: bigint): number => value.toString(2).length - 1;

/** Where the right child of a node of two or more leaves begins. */
export const splitPoint = ({ begin, end }: LeafRange): bigint =>
  begin + (1n << BigInt(floorLog2(end - begin - 1n)));

/** The perfect subtrees, left to right, that make up one node of the tree. */
export function subtreesOf({ begin, end }: LeafRange): Subtree[] {
  const subtrees: Subtree[] = [];
  for (let next = begin; next < end;) {
    const level = floorLog2(end - next);
    subtrees.push({ level, index: next >> BigInt(level) });
    next += 1n << BigInt(level);
  }
  return subtrees;
}

/** The hash of a node, from the hashes of its `subtreesOf`. */
export const joinSubtrees = (hashes: readonly Uint8Array[]): Uint8Array =>
  hashes.length === 0 ? sha256(new Uint8Array()) : hashes.reduceRight((right, left) => nodeHash(left, right));

export const isHash = (bytes: Uint8Array): boolean => bytes.length === HASH_BYTES;

/** The root over a power of two of hashes. */
export function perfectRoot(hashes: readonly Uint8Array[]): Uint8Array {
  const [only] = hashes;
  if (!only) throw new RangeError('a subtree has at least one hash');
  const half = hashes.length / 2;
  return hashes.length === 1
    ? only
    : nodeHash(perfectRoot(hashes.slice(0, half)), perfectRoot(hashes.slice(half)));
}
