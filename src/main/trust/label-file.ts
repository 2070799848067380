import { createHash } from 'node:crypto';
import { fromBase64, toBase64 } from '../../core/bytes.ts';
import type { LabelMemory } from '../../core/transparency/log-verifier.ts';
import { inBackground } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';

// Two for each person.
const LABELS_KEPT = 512;

const digestOf = (claim: string): string => createHash('sha256').update(claim).digest('base64');

/** The labels last used, kept in the vault: verifying a VRF proof costs more than all the rest of the gate. */
export class LabelFile implements LabelMemory {
  readonly #file: Stores['log'];
  /** The one least recently used comes first. */
  readonly #labels: Map<string, string>;

  constructor(file: Stores['log']) {
    this.#file = file;
    this.#labels = new Map(file.value.labels);
  }

  get all(): Uint8Array[] {
    return [...this.#labels.values()].map(fromBase64);
  }

  get(claim: string): Uint8Array | undefined {
    const digest = digestOf(claim);
    const label = this.#labels.get(digest);
    if (label === undefined) return undefined;
    this.#labels.delete(digest);
    this.#labels.set(digest, label);
    return fromBase64(label);
  }

  set(claim: string, label: Uint8Array): void {
    this.#labels.set(digestOf(claim), toBase64(label));
    for (const oldest of [...this.#labels.keys()].slice(0, -LABELS_KEPT)) this.#labels.delete(oldest);
    inBackground(
      'saving labels',
      this.#file.update((stored) => ({ ...stored, labels: [...this.#labels] })),
    );
  }
}
