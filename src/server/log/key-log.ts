import { concatBytes, equalBytes, fromBase64, toBase64 } from '../../core/bytes.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { signCheckpoint, verifyCheckpoint } from '../../core/transparency/checkpoint.ts';
import { inclusionNodes } from '../../core/transparency/inclusion.ts';
import { encodeLeaf, vrfInput, type KeyEntry, type LabelKind } from '../../core/transparency/key-entry.ts';
import { leafHash } from '../../core/transparency/merkle.ts';
import { verifierKeyOf, type NoteSigner } from '../../core/transparency/note.ts';
import { encodeEntryBundle, TILE_HEIGHT, TILE_WIDTH, type Tile } from '../../core/transparency/tiles.ts';
import { formatTlogProof } from '../../core/transparency/tlog-proof.ts';
import { vrfProve } from '../../core/transparency/vrf.ts';
import type { ServerSecrets } from '../directory.ts';
import type { Database } from '../store/schema.ts';
import { logSigners } from './log-keys.ts';
import { nodeHashes, storeLeafHash, treeSize } from './tree-store.ts';

export interface SignedTree {
  size: number;
  note: string;
}

/** The append-only log of device keys. The database is its only state. */
export class KeyLog {
  readonly #db: Database;
  readonly #origin: string;
  #signers: NoteSigner[];
  readonly #vrfKey: Uint8Array;
  #lastSigned: SignedTree | undefined;

  constructor(db: Database, secrets: ServerSecrets) {
    this.#db = db;
    this.#origin = secrets.logOrigin;
    this.#signers = logSigners(secrets);
    this.#vrfKey = fromBase64(secrets.vrfKey);
  }

  /** Takes the keys of a rotation. A new log needs a new start. */
  useKeysOf(secrets: ServerSecrets): void {
    if (secrets.logOrigin === this.#origin)
      [this.#signers, this.#lastSigned] = [logSigners(secrets), undefined];
  }

  labelProof(kind: LabelKind, handle: string): Uint8Array {
    return vrfProve(this.#vrfKey, vrfInput(kind, handle)).proof;
  }

  /** Only one runs at a time, over all nodes, so no two can give an index to different entries. */
  transaction<T>(work: (transaction: Database) => Promise<T>): Promise<T> {
    return this.#db.transaction().execute(async (transaction) => {
      await transaction.updateTable('log_state').set({ id: 1 }).execute();
      return work(transaction);
    });
  }

  async haltReason(db = this.#db): Promise<string | undefined> {
    const state = await db.selectFrom('log_state').selectAll().executeTakeFirstOrThrow();
    return state.halted_origin === this.#origin ? (state.halted_because ?? undefined) : undefined;
  }

  /** For a log that has lost entries which it once signed. Appending would fork it. */
  async halt(reason: string): Promise<void> {
    await this.#db
      .updateTable('log_state')
      .set({ halted_origin: this.#origin, halted_because: reason })
      .execute();
  }

  async resume(): Promise<void> {
    await this.#db.updateTable('log_state').set({ halted_origin: null, halted_because: null }).execute();
  }

  /** Whether a checkpoint that this log signed contradicts what it holds now. Throws a ProofError for any other. */
  async isContradictedBy(note: string): Promise<boolean> {
    const { size, root } = verifyCheckpoint(note, {
      origin: this.#origin,
      keys: this.#signers.map(verifierKeyOf),
    });
    if (size > (await treeSize(this.#db))) return true;
    return !equalBytes((await nodeHashes(this.#db, [{ begin: 0n, end: size }]))[0] as Uint8Array, root);
  }

  /** Runs inside `transaction`. Returns the entry's index. */
  async append(transaction: Database, input: Uint8Array, publicKey: Uint8Array): Promise<number> {
    if (await this.haltReason(transaction))
      throw new ApiError('logHalted', 'the key log has stopped appending');
    const { output, proof } = vrfProve(this.#vrfKey, input);
    const position = await treeSize(transaction);
    await transaction
      .insertInto('log_entries')
      .values({ position, vrf_hash: output, public_key: publicKey, vrf_proof: proof })
      .execute();
    await storeLeafHash(transaction, position, leafHash(encodeLeaf(output, publicKey)));
    return position;
  }

  /** Reads outside any transaction, so it signs only leaves that are committed and durable. */
  async checkpoint(): Promise<SignedTree> {
    const size = await treeSize(this.#db);
    if (this.#lastSigned?.size === size) return this.#lastSigned;
    const [root] = await nodeHashes(this.#db, [{ begin: 0n, end: BigInt(size) }]);
    const checkpoint = { origin: this.#origin, size: BigInt(size), root: root as Uint8Array };
    return (this.#lastSigned = { size, note: signCheckpoint(checkpoint, ...this.#signers) });
  }

  async prove(position: number, tree: SignedTree): Promise<KeyEntry> {
    const entry = await this.#db
      .selectFrom('log_entries')
      .selectAll()
      .where('position', '=', position)
      .executeTakeFirstOrThrow();
    const index = BigInt(position);
    const path = await nodeHashes(this.#db, inclusionNodes(index, BigInt(tree.size)));
    return {
      publicKey: toBase64(entry.public_key),
      vrfHash: toBase64(entry.vrf_hash),
      proof: formatTlogProof({ extra: entry.vrf_proof, index, path, checkpoint: tree.note }),
    };
  }

  /** Undefined while the log is too small to fill the tile. */
  async tile({ level, index, width }: Tile): Promise<Uint8Array | undefined> {
    const first = Number(index) * TILE_WIDTH;
    if (!Number.isSafeInteger(first)) return undefined;
    if (level === 'entries') {
      const rows = await this.#db
        .selectFrom('log_entries')
        .select(['vrf_hash', 'public_key'])
        .where('position', '>=', first)
        .orderBy('position')
        .limit(width)
        .execute();
      const entries = rows.map((row) => encodeLeaf(row.vrf_hash, row.public_key));
      return rows.length === width ? encodeEntryBundle(entries) : undefined;
    }
    const rows = await this.#db
      .selectFrom('log_hashes')
      .select('hash')
      .where('level', '=', level * TILE_HEIGHT)
      .where('position', '>=', first)
      .orderBy('position')
      .limit(width)
      .execute();
    return rows.length === width ? concatBytes(...rows.map((row) => row.hash)) : undefined;
  }
}
