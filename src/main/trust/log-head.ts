import { equalBytes, fromBase64, toBase64 } from '../../core/bytes.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { SignedCheckpoint } from '../../core/transparency/checkpoint.ts';
import { ProofError } from '../../core/transparency/errors.ts';
import { TileTree, type FetchTile } from '../../core/transparency/tile-tree.ts';
import { EMPTY_LOG, type Stores } from '../storage/stores.ts';

export const forked = (): ProofError =>
  new ProofError('logForked', 'the log has signed two histories that contradict each other');

/** The latest checkpoint that this device has accepted. It moves only to extensions of itself. */
export class LogHead {
  readonly #file: Stores['log'];
  readonly #fetchTile: FetchTile;
  readonly #changes = new SerialQueue();
  #tree: TileTree | undefined;

  constructor(file: Stores['log'], fetchTile: FetchTile) {
    this.#file = file;
    this.#fetchTile = fetchTile;
  }

  /** Undefined for a log that this device has not seen yet. */
  latestOf(origin: string): SignedCheckpoint | undefined {
    const { origin: known, head } = this.#file.value;
    return known === origin && head
      ? { origin, note: head.note, size: BigInt(head.size), root: fromBase64(head.root) }
      : undefined;
  }

  /** The two signed checkpoints that contradict each other. Only a signed profile with a new log ends a fork. */
  evidenceAgainst(origin: string): readonly string[] | undefined {
    return this.#file.value.origin === origin ? this.#file.value.fork : undefined;
  }

  /**
   * Returns the newest tree, of which `signed` is then a prefix. `floor` is the size that was known before `signed`
   * was asked for: answers to concurrent requests may arrive in any order, but none may fall below that.
   */
  accept(signed: SignedCheckpoint, floor: bigint): Promise<TileTree> {
    return this.#changes.run(async () => {
      if (this.evidenceAgainst(signed.origin)) throw forked();
      const head = this.latestOf(signed.origin);
      if (head?.size === signed.size && !equalBytes(head.root, signed.root))
        return this.#recordFork(head, signed);
      if (head && signed.size < floor) return this.#refuseRollback(head, signed);

      const [older, newer] = head && head.size > signed.size ? [signed, head] : [head, signed];
      const tree = await this.#treeOf(newer);
      if (older && older.size < newer.size && !(await tree.extends(older)))
        return this.#recordFork(older, newer);
      if (newer.note !== head?.note) await this.#save(newer);
      return (this.#tree = tree);
    });
  }

  async #treeOf(signed: SignedCheckpoint): Promise<TileTree> {
    const tree = this.#tree;
    return tree?.checkpoint.origin === signed.origin && equalBytes(tree.checkpoint.root, signed.root)
      ? tree
      : TileTree.open(signed, this.#fetchTile);
  }

  /** A smaller tree may also be a fork, which is worth proving if the server still gives the tiles for it. */
  async #refuseRollback(head: SignedCheckpoint, signed: SignedCheckpoint): Promise<never> {
    const isPrefix = await this.#treeOf(head)
      .then((tree) => tree.extends(signed))
      .catch(() => true);
    if (!isPrefix) return this.#recordFork(head, signed);
    throw new ProofError('logRolledBack', `the log has shrunk from ${head.size} entries to ${signed.size}`);
  }

  async #recordFork(first: SignedCheckpoint, second: SignedCheckpoint): Promise<never> {
    await this.#file.update((stored) => ({ ...stored, fork: [first.note, second.note] }));
    throw forked();
  }

  #save({ origin, note, size, root }: SignedCheckpoint): Promise<void> {
    const head = { note, size: String(size), root: toBase64(root) };
    return this.#file.update((stored) => ({
      ...(stored.origin === origin
        ? stored
        : {
            ...EMPTY_LOG,
            own: { ...EMPTY_LOG.own, revoked: stored.own.revoked, acknowledged: stored.own.acknowledged },
          }),
      origin,
      head,
    }));
  }
}
