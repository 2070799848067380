import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { consistencyNodes, verifyConsistency } from './consistency.ts';
import { inclusionNodes, verifyInclusion } from './inclusion.ts';
import { joinSubtrees, leafHash, subtreesOf, type LeafRange } from './merkle.ts';

const sha = (...parts: Uint8Array[]) =>
  new Uint8Array(createHash('sha256').update(Buffer.concat(parts)).digest());
const entry = (index: number) => Buffer.from(`entry ${index}`);

/** RFC 6962's definition, word for word, sharing no code with the product. */
function reference(begin: number, end: number): Uint8Array {
  if (end - begin === 1) return sha(Buffer.of(0), entry(begin));
  let half = 1;
  while (half * 2 < end - begin) half *= 2;
  return sha(Buffer.of(1), reference(begin, begin + half), reference(begin + half, end));
}

const hashOf = ({ begin, end }: LeafRange) => reference(Number(begin), Number(end));
const tree = (size: number) => ({ size: BigInt(size), root: reference(0, size) });
const sizeAndIndex = fc
  .integer({ min: 1, max: 130 })
  .chain((size) => fc.tuple(fc.constant(size), fc.nat(size - 1)));
const flip = (hashes: Uint8Array[], at: number) =>
  hashes.map((hash, index) => (index === at % hashes.length ? sha(hash) : hash));

test('stored subtrees join to the root', () => {
  fc.assert(
    fc.property(sizeAndIndex, ([size]) => {
      const subtrees = subtreesOf({ begin: 0n, end: BigInt(size) });
      const hashes = subtrees.map(({ level, index }) =>
        reference(Number(index) << level, (Number(index) + 1) << level),
      );
      expect(joinSubtrees(hashes)).toEqual(reference(0, size));
    }),
  );
});

test('an inclusion proof verifies, and no altered one does', () => {
  fc.assert(
    fc.property(sizeAndIndex, fc.nat(), ([size, index], at) => {
      const leaf = { index: BigInt(index), hash: leafHash(entry(index)) };
      const path = inclusionNodes(leaf.index, BigInt(size)).map(hashOf);
      expect(verifyInclusion(leaf, path, tree(size))).toBe(true);
      expect(verifyInclusion({ ...leaf, index: leaf.index ^ 1n }, path, tree(size))).toBe(false);
      expect(verifyInclusion({ ...leaf, hash: leafHash(entry(-1)) }, path, tree(size))).toBe(false);
      expect(verifyInclusion(leaf, [...path, leaf.hash], tree(size))).toBe(false);
      if (size > 1) expect(verifyInclusion(leaf, flip(path, at), tree(size))).toBe(false);
    }),
  );
});

test('a consistency proof verifies, and no altered one does', () => {
  fc.assert(
    fc.property(sizeAndIndex, fc.nat(), ([size, index], at) => {
      const [older, newer] = [tree(index + 1), tree(size)];
      const proof = consistencyNodes(older.size, newer.size).map(hashOf);
      expect(verifyConsistency(older, newer, proof)).toBe(true);
      expect(verifyConsistency({ ...older, root: sha(older.root) }, newer, proof)).toBe(false);
      expect(verifyConsistency(older, { ...newer, root: sha(newer.root) }, proof)).toBe(false);
      if (proof.length > 0) expect(verifyConsistency(older, newer, flip(proof, at))).toBe(false);
    }),
  );
});

test('indices keep all 64 bits', () => {
  const [sibling] = inclusionNodes(2n ** 63n + 1n, 2n ** 64n - 1n);
  expect(sibling).toEqual({ begin: 2n ** 63n, end: 2n ** 63n + 1n });
});
