// The witness's side of c2sp.org/tlog-witness.
import { equalBytes, fromBase64, toBase64 } from '../core/bytes.ts';
import { SerialQueue } from '../core/serial-queue.ts';
import { verifyCheckpoint, type Checkpoint } from '../core/transparency/checkpoint.ts';
import { verifyConsistency } from '../core/transparency/consistency.ts';
import { cosign } from '../core/transparency/cosignature.ts';
import { ProofError } from '../core/transparency/errors.ts';
import { joinSubtrees } from '../core/transparency/merkle.ts';
import { parseNote, parseVerifierKey, type NoteSigner } from '../core/transparency/note.ts';
import { originHash, parseWitnessRequest } from '../core/transparency/witness-request.ts';
import type { WitnessFolder } from './folder.ts';

export interface Answer {
  status: number;
  body: string;
}

function follows(older: Pick<Checkpoint, 'size' | 'root'>, newer: Checkpoint, proof: Uint8Array[]): boolean {
  if (older.size > 0n) return verifyConsistency(older, newer, proof);
  return proof.length === 0 && (newer.size > 0n || equalBytes(newer.root, joinSubtrees([])));
}

/** Cosigns a checkpoint only if it extends the last one cosigned for its log. */
export class Witness {
  readonly #folder: WitnessFolder;
  readonly #signer: NoteSigner;
  /** Checking the old size and storing the new must be one step, or two requests could roll the record back. */
  readonly #requests = new SerialQueue();

  constructor(folder: WitnessFolder, signer: NoteSigner) {
    this.#folder = folder;
    this.#signer = signer;
  }

  async addCheckpoint(body: string): Promise<Answer> {
    try {
      return await this.#requests.run(() => this.#add(body));
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      return {
        status: error.reason === 'signatureVerificationFailed' ? 403 : 400,
        body: `${error.message}\n`,
      };
    }
  }

  /** The last checkpoint that was cosigned for the log whose origin has this hash. */
  async latest(hash: string): Promise<string | undefined> {
    return (await this.#folder.trees()).find(({ origin }) => originHash(origin) === hash)?.note;
  }

  async #add(body: string): Promise<Answer> {
    const { oldSize, proof, checkpoint: signed } = parseWitnessRequest(body);
    const { text } = parseNote(signed);
    const origin = text.slice(0, text.indexOf('\n'));
    const keys = (await this.#folder.logs())
      .filter((log) => log.origin === origin)
      .map(({ key }) => parseVerifierKey(key));
    if (keys.length === 0) return { status: 404, body: 'this witness does not know the log\n' };
    const checkpoint = verifyCheckpoint(signed, { origin, keys });
    if (oldSize > checkpoint.size) return { status: 400, body: 'the old size is above the new one\n' };

    const trees = await this.#folder.trees();
    const last = trees.find((tree) => tree.origin === origin);
    const older = { size: BigInt(last?.size ?? 0), root: fromBase64(last?.root ?? '') };
    if (oldSize !== older.size) return { status: 409, body: `${older.size}\n` };
    if (!follows(older, checkpoint, proof))
      return { status: 422, body: 'the checkpoint does not extend the last one\n' };

    const line = cosign(text, this.#signer, Date.now());
    const next = {
      origin,
      size: String(checkpoint.size),
      root: toBase64(checkpoint.root),
      note: signed + line,
    };
    // The log's signature counts too: after a rotation of its key, only the new one proves anything to it.
    if (!last?.note?.startsWith(signed))
      await this.#folder.saveTrees([...trees.filter((tree) => tree !== last), next]);
    return { status: 200, body: line };
  }
}
