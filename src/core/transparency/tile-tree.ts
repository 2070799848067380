import { equalBytes } from '../bytes.ts';
import type { Checkpoint } from './checkpoint.ts';
import { ProofError } from './errors.ts';
import { joinSubtrees, leafHash, perfectRoot, subtreesOf, type Subtree } from './merkle.ts';
import { decodeEntryBundle, decodeHashTile, TILE_HEIGHT, TILE_WIDTH, type Tile } from './tiles.ts';

export type FetchTile = (tile: Tile) => Promise<Uint8Array>;

const WIDTH = BigInt(TILE_WIDTH);
const CACHED_TILES = 8;

/**
 * The tree that a checkpoint commits to, read from tiles. Nothing comes out of it that has not been hashed up to
 * the checkpoint's root, and it holds only a few tiles at a time.
 */
export class TileTree {
  readonly checkpoint: Checkpoint;
  /** The entries after the last full bundle. */
  readonly tail: readonly Uint8Array[];
  readonly #fetch: FetchTile;
  /** The partial tile of each level. Together they hash to the root. */
  readonly #edge: Uint8Array[][];
  readonly #fullTiles = new Map<string, Promise<Uint8Array[]>>();

  private constructor(checkpoint: Checkpoint, fetch: FetchTile, tail: Uint8Array[], edge: Uint8Array[][]) {
    this.checkpoint = checkpoint;
    this.#fetch = fetch;
    this.tail = tail;
    this.#edge = edge;
  }

  /** The checkpoint's signature must have been verified. */
  static async open(checkpoint: Checkpoint, fetch: FetchTile): Promise<TileTree> {
    const counts: bigint[] = [];
    for (let count = checkpoint.size; count > 0n; count /= WIDTH) counts.push(count);
    const [tail = [], ...upper] = await Promise.all(
      counts.map(async (count, level) => {
        const [index, width] = [count / WIDTH, Number(count % WIDTH)];
        if (width === 0) return [];
        if (level === 0) return decodeEntryBundle(await fetch({ level: 'entries', index, width }), width);
        return decodeHashTile(await fetch({ level, index, width }), width);
      }),
    );
    const tree = new TileTree(checkpoint, fetch, tail, [tail.map(leafHash), ...upper]);
    if (!(await tree.extends(checkpoint))) throw alteredTile();
    return tree;
  }

  get fullBundles(): number {
    return Number(this.checkpoint.size / WIDTH);
  }

  /** Whether `earlier` is this tree, or a prefix of it. */
  async extends(earlier: Pick<Checkpoint, 'size' | 'root'>): Promise<boolean> {
    if (earlier.size > this.checkpoint.size) return false;
    const hashes = await Promise.all(
      subtreesOf({ begin: 0n, end: earlier.size }).map((subtree) => this.#hashOf(subtree)),
    );
    return equalBytes(joinSubtrees(hashes), earlier.root);
  }

  async bundle(index: number): Promise<Uint8Array[]> {
    const tile = { level: 'entries', index: BigInt(index), width: TILE_WIDTH } as const;
    const entries = decodeEntryBundle(await this.#fetch(tile), TILE_WIDTH);
    await this.#checkAgainstParent(entries.map(leafHash), 0, tile.index);
    return entries;
  }

  async hashTile(level: number, index: bigint): Promise<Uint8Array[]> {
    if (index === this.checkpoint.size >> BigInt((level + 1) * TILE_HEIGHT)) return this.#edge[level] ?? [];
    const key = `${level}/${index}`;
    const tile = this.#fullTiles.get(key) ?? this.#fetchFullTile(level, index);
    this.#fullTiles.delete(key);
    this.#fullTiles.set(key, tile);
    for (const oldest of [...this.#fullTiles.keys()].slice(0, -CACHED_TILES)) this.#fullTiles.delete(oldest);
    return tile.catch((error: unknown) => {
      this.#fullTiles.delete(key);
      throw error;
    });
  }

  async #fetchFullTile(level: number, index: bigint): Promise<Uint8Array[]> {
    const hashes = decodeHashTile(await this.#fetch({ level, index, width: TILE_WIDTH }), TILE_WIDTH);
    await this.#checkAgainstParent(hashes, level, index);
    return hashes;
  }

  async #checkAgainstParent(hashes: Uint8Array[], level: number, index: bigint): Promise<void> {
    const parent = await this.#hashOf({ level: (level + 1) * TILE_HEIGHT, index });
    if (!equalBytes(perfectRoot(hashes), parent)) throw alteredTile();
  }

  async #hashOf({ level, index }: Subtree): Promise<Uint8Array> {
    const span = 2 ** (level % TILE_HEIGHT);
    const first = index * BigInt(span);
    const tile = await this.hashTile(Math.floor(level / TILE_HEIGHT), first / WIDTH);
    const offset = Number(first % WIDTH);
    return perfectRoot(tile.slice(offset, offset + span));
  }
}

const alteredTile = (): ProofError =>
  new ProofError('invalidTile', 'a tile does not hash to the root that the log signed');
