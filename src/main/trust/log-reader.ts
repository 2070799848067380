import { toHex } from '../../core/bytes.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { keyHistory, type KeyRecord, type LoggedKey } from '../../core/transparency/key-history.ts';
import type { Labels } from '../../core/transparency/lookup.ts';
import type { TileTree } from '../../core/transparency/tile-tree.ts';
import { TILE_WIDTH } from '../../core/transparency/tiles.ts';
import type { Stores } from '../storage/stores.ts';
import {
  EMPTY_INDEX,
  findAllInRecords,
  findInRecords,
  IndexDamaged,
  recordsOf,
  type LogIndex,
} from './log-index.ts';

const BUNDLES_AT_ONCE = 4;
const BUNDLES_PER_SAVE = 64;

/** Reads each full bundle of the log once, and answers what it holds under a handle's labels. */
export class LogReader {
  readonly #file: Stores['log'];
  readonly #index: LogIndex;
  readonly #onProgress: (fraction: number | undefined) => void;
  readonly #likelyLabels: () => Uint8Array[];
  readonly #work = new SerialQueue();
  readonly #tails = new WeakMap<TileTree, Buffer>();
  /** The indexed entries under each label that has been asked for, as of the index with this digest. */
  #watched = { digest: '', entries: new Map<string, { label: Uint8Array; keys: LoggedKey[] }>() };

  #lastRead: TileTree | undefined;

  /** Each scan of the index also looks for `likelyLabels`, so that a call seldom waits for one. */
  constructor(
    file: Stores['log'],
    index: LogIndex,
    onProgress: (fraction: number | undefined) => void,
    likelyLabels: () => Uint8Array[] = () => [],
  ) {
    this.#likelyLabels = likelyLabels;
    this.#file = file;
    this.#index = index;
    this.#onProgress = onProgress;
  }

  /** The newest tree of which every entry has been read. */
  get lastRead(): TileTree | undefined {
    return this.#lastRead;
  }

  /** What has been read under a label that `historyOf` was asked about. It waits for nothing, and fetches nothing. */
  knownUnder(label: Uint8Array): LoggedKey[] {
    return this.#lastRead ? this.#under(label, this.#lastRead) : [];
  }

  catchUp(tree: TileTree): Promise<void> {
    return this.#work.run(() => this.#read(tree));
  }

  /** `tree` must be one that LogHead accepted, of at least `size` entries. */
  historyOf(labels: Labels, tree: TileTree, size: bigint): Promise<KeyRecord[]> {
    return this.#work.run(async () => {
      await this.#read(tree);
      await this.#watch([labels.device, labels.revoked]).catch(async (error: unknown) => {
        if (!(error instanceof IndexDamaged)) throw error;
        await this.#file.update((stored) => ({ ...stored, index: EMPTY_INDEX }));
        await this.#read(tree);
        await this.#watch([labels.device, labels.revoked]);
      });
      const under = (label: Uint8Array): LoggedKey[] =>
        this.#under(label, tree).filter(({ index }) => index < size);
      return keyHistory(under(labels.device), under(labels.revoked));
    });
  }

  #under(label: Uint8Array, tree: TileTree): LoggedKey[] {
    const tail = this.#tails.get(tree) ?? recordsOf(tree.tail);
    this.#tails.set(tree, tail);
    const tailStart = tree.fullBundles * TILE_WIDTH;
    const indexed =
      this.#watched.entries.get(toHex(label))?.keys.filter(({ index }) => index < tailStart) ?? [];
    return [...indexed, ...findInRecords(tail, tailStart, label)];
  }

  async #watch(labels: Uint8Array[]): Promise<void> {
    const { index } = this.#file.value;
    if (this.#watched.digest !== index.digest) this.#watched = { digest: index.digest, entries: new Map() };
    if (labels.every((label) => this.#watched.entries.has(toHex(label)))) return;
    const sought = [...labels, ...this.#likelyLabels()];
    const found = await this.#index.scan(index, sought);
    for (const [position, label] of sought.entries())
      this.#watched.entries.set(toHex(label), { label, keys: found[position] ?? [] });
  }

  async #read(tree: TileTree): Promise<void> {
    const isLong = tree.fullBundles - this.#file.value.index.bundles > BUNDLES_PER_SAVE;
    try {
      while (this.#file.value.index.bundles < tree.fullBundles) {
        if (isLong) this.#onProgress(this.#file.value.index.bundles / tree.fullBundles);
        await this.#readSome(tree);
      }
      const [before, { origin, size }] = [this.#lastRead?.checkpoint, tree.checkpoint];
      if (before?.origin !== origin || before.size < size) this.#lastRead = tree;
    } finally {
      if (isLong) this.#onProgress(undefined);
    }
  }

  async #readSome(tree: TileTree): Promise<void> {
    const before = this.#file.value.index;
    const end = Math.min(before.bundles + BUNDLES_PER_SAVE, tree.fullBundles);
    const parts: Buffer[] = [];
    for (let next = before.bundles; next < end; next += BUNDLES_AT_ONCE) {
      const indices = Array.from(
        { length: Math.min(BUNDLES_AT_ONCE, end - next) },
        (_, offset) => next + offset,
      );
      parts.push(...(await Promise.all(indices.map(async (index) => recordsOf(await tree.bundle(index))))));
    }
    const records = Buffer.concat(parts);
    const index = await this.#index.append(before, records);
    await this.#file.update((stored) => {
      if (stored.origin !== tree.checkpoint.origin)
        throw new Error('the profile moved to another log during the read');
      return { ...stored, index };
    });
    if (this.#watched.digest !== before.digest) return;
    this.#watched.digest = index.digest;
    const watched = [...this.#watched.entries.values()];
    const found = findAllInRecords(
      records,
      before.bundles * TILE_WIDTH,
      watched.map(({ label }) => label),
    );
    for (const [position, { keys }] of watched.entries()) keys.push(...(found[position] ?? []));
  }
}
