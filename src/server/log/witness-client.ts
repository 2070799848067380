// The log's side of c2sp.org/tlog-witness.
import { messageOf } from '../../core/parse.ts';
import { consistencyNodes } from '../../core/transparency/consistency.ts';
import { cosignedAt } from '../../core/transparency/cosignature.ts';
import {
  isLineOf,
  parseNote,
  parseVerifierKey,
  signatureLine,
  type VerifierKey,
} from '../../core/transparency/note.ts';
import { formatWitnessRequest, originHash } from '../../core/transparency/witness-request.ts';
import { httpRequest } from '../../net/http-request.ts';
import type { Database } from '../store/schema.ts';
import type { SignedTree } from './key-log.ts';
import { nodeHashes, treeSize } from './tree-store.ts';

const TIMEOUT_MS = 2000;

export class WitnessClient {
  readonly key: VerifierKey;
  /** Why the last request failed, if it did. */
  problem: string | undefined;
  /** It says that it has cosigned entries that this database does not hold. Anyone on the way could say that. */
  knowsMore = false;
  readonly #url: URL;
  readonly #db: Database;
  #knownSize = 0n;

  constructor({ url, key }: { url: string; key: string }, db: Database) {
    this.key = parseVerifierKey(key, 'witness');
    this.#url = new URL(`${url.replace(/\/$/, '')}/add-checkpoint`);
    this.#db = db;
  }

  /** The witness's verified signature line, or an empty string. */
  async cosign(tree: SignedTree): Promise<string> {
    try {
      this.knowsMore = false;
      const line = await this.#submit(tree, true);
      this.problem = undefined;
      return line;
    } catch (error) {
      this.problem = messageOf(error);
      return '';
    }
  }

  /** The latest checkpoint that the witness holds for this log, unverified. Not every witness serves it. */
  async latestCheckpoint(origin: string): Promise<string | undefined> {
    const url = new URL(`${originHash(origin)}/checkpoint`, this.#url);
    const response = await httpRequest(url, { timeoutMs: TIMEOUT_MS, maxBytes: 64 * 1024 }).catch(
      () => undefined,
    );
    return response?.status === 200 ? response.body.toString('utf8') : undefined;
  }

  async #submit(tree: SignedTree, mayRetry: boolean): Promise<string> {
    const [oldSize, size] = [this.#knownSize, BigInt(tree.size)];
    if (oldSize > size) {
      this.#knownSize = 0n;
      // Another node may simply have been quicker.
      this.knowsMore = oldSize > (await treeSize(this.#db));
      throw new Error(
        `it has seen ${oldSize} entries and this log has ${size}: was the database restored from a backup?`,
      );
    }
    const proof = oldSize === 0n ? [] : await nodeHashes(this.#db, consistencyNodes(oldSize, size));
    const body = formatWitnessRequest({ oldSize, proof, checkpoint: tree.note });
    const response = await httpRequest(this.#url, { body, timeoutMs: TIMEOUT_MS, maxBytes: 64 * 1024 });
    const answer = response.body.toString('utf8');
    if (response.status === 409 && mayRetry && /^\d{1,19}\n$/.test(answer)) {
      this.#knownSize = BigInt(answer.trim());
      return this.#submit(tree, false);
    }
    this.knowsMore = response.status === 422 || response.status === 409;
    if (response.status !== 200) throw new Error(`it answered ${response.status}`);
    const note = parseNote(tree.note + answer);
    const line = note.signatures.find((each) => isLineOf(each, this.key));
    if (!line || cosignedAt(note, [this.key]).length === 0) throw new Error('its cosignature is not valid');
    this.#knownSize = size;
    return signatureLine(this.key, line.signature);
  }
}
