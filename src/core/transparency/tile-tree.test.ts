import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concatBytes, utf8 } from '../bytes.ts';
import { joinSubtrees, leafHash, nodeHash, subtreesOf } from './merkle.ts';
import { TileTree } from './tile-tree.ts';
import { decodeEntryBundle, encodeEntryBundle, formatTilePath, parseTilePath, type Tile } from './tiles.ts';

const MAX_SIZE = 65_536 + 300;
const entries = Array.from({ length: MAX_SIZE }, (_, index) => utf8(String(index)));
const levels = [entries.map(leafHash)];
while (levels.at(-1)!.length > 1) {
  const below = levels.at(-1)!;
  levels.push(
    Array.from({ length: below.length >> 1 }, (_, index) => nodeHash(below[2 * index], below[2 * index + 1])),
  );
}
const treeOf = (size: number) => ({
  origin: 'log',
  size: BigInt(size),
  root: joinSubtrees(
    subtreesOf({ begin: 0n, end: BigInt(size) }).map(({ level, index }) => levels[level][Number(index)]),
  ),
});
async function serve({ level, index, width }: Tile) {
  const range = [Number(index) * 256, Number(index) * 256 + width];
  return level === 'entries'
    ? encodeEntryBundle(entries.slice(...range))
    : concatBytes(...levels[level * 8].slice(...range));
}
const sizes = fc.oneof(fc.nat(MAX_SIZE), fc.constantFrom(0, 1, 255, 256, 257, 512, 65_535, 65_536, 65_537));

test('a tree extends exactly its own prefixes', async () => {
  await fc.assert(
    fc.asyncProperty(sizes, sizes, async (size, other) => {
      const tree = await TileTree.open(treeOf(size), serve);
      expect(await tree.extends(treeOf(other))).toBe(other <= size);
      expect(await tree.extends({ ...treeOf(other), root: levels[0][1] })).toBe(false);
    }),
    { numRuns: 60 },
  );
});

test('a change to any tile that is read is refused', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(5), fc.nat(), async (victim, at) => {
      let fetched = 0;
      const read = async () => {
        const tree = await TileTree.open(treeOf(MAX_SIZE), async (tile) => {
          const isVictim = fetched++ === victim;
          const bytes = await serve(tile);
          return isVictim ? bytes.with(at % bytes.length, bytes[at % bytes.length] ^ 1) : bytes;
        });
        await tree.bundle(7);
        await tree.hashTile(0, 9n);
      };
      await expect(read()).rejects.toMatchObject({ reason: 'invalidTile' });
    }),
    { numRuns: 60 },
  );
});

test('tile paths and bundles survive a round trip', () => {
  const tiles = fc.record({
    level: fc.oneof(fc.nat(63), fc.constant('entries' as const)),
    index: fc.bigInt(0n, 2n ** 56n),
    width: fc.integer({ min: 1, max: 256 }),
  });
  fc.assert(
    fc.property(tiles, fc.array(fc.uint8Array({ maxLength: 300 })), (tile, bundle) => {
      expect(parseTilePath(formatTilePath(tile))).toEqual(tile);
      expect(decodeEntryBundle(encodeEntryBundle(bundle), bundle.length)).toEqual(bundle);
    }),
  );
});
