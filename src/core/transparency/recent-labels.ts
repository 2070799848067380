// Two for each person.
const LABELS_KEPT = 512;

/** The labels last used, by the claim that was verified. One that has made way is only verified again. */
export class RecentLabels {
  /** The one least recently used comes first. */
  readonly #labels = new Map<string, Uint8Array>();

  get entries(): [claim: string, label: Uint8Array][] {
    return [...this.#labels];
  }

  get(claim: string): Uint8Array | undefined {
    const label = this.#labels.get(claim);
    if (label) this.set(claim, label);
    return label;
  }

  set(claim: string, label: Uint8Array): void {
    this.#labels.delete(claim);
    this.#labels.set(claim, label);
    const [oldest] = this.#labels.keys();
    if (oldest !== undefined && this.#labels.size > LABELS_KEPT) this.#labels.delete(oldest);
  }
}
