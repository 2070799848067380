import { createHash } from 'node:crypto';
import { fromBase64, toBase64 } from '../../core/bytes.ts';
import type { LabelMemory } from '../../core/transparency/log-verifier.ts';
import { RecentLabels } from '../../core/transparency/recent-labels.ts';
import type { Stores } from '../storage/stores.ts';

const digestOf = (claim: string): string => createHash('sha256').update(claim).digest('base64');

/** The labels last used, kept in the vault: verifying a VRF proof costs more than all the rest of the gate. */
export class LabelFile implements LabelMemory {
  readonly #file: Stores['log'];
  readonly #labels = new RecentLabels();
  #added = 0;
  #saved = 0;

  constructor(file: Stores['log']) {
    this.#file = file;
    for (const [digest, label] of file.value.labels ?? []) this.#labels.set(digest, fromBase64(label));
  }

  get all(): Uint8Array[] {
    return this.#labels.entries.map(([, label]) => label);
  }

  get(claim: string): Uint8Array | undefined {
    return this.#labels.get(digestOf(claim));
  }

  /** Writes nothing, since the gate would wait behind that write to save the log's checkpoint. */
  set(claim: string, label: Uint8Array): void {
    this.#labels.set(digestOf(claim), label);
    this.#added++;
  }

  /** Writes only if there are new labels. */
  async save(): Promise<void> {
    const added = this.#added;
    if (added === this.#saved) return;
    const labels = this.#labels.entries.map(([digest, label]): [string, string] => [digest, toBase64(label)]);
    await this.#file.update((stored) => ({ ...stored, labels }));
    this.#saved = added;
  }
}
