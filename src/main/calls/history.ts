import type { HistoryEntry } from '../../core/protocol/app-state.ts';
import { inBackground } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import type { Stores } from '../storage/stores.ts';

const MAX_ENTRIES = 1000;

/** The most recent calls, newest first. */
export class History {
  readonly #file: Stores['history'];
  readonly #state: StateWriter;
  #saved: Promise<void> = Promise.resolve();

  constructor(file: Stores['history'], state: StateWriter) {
    this.#file = file;
    this.#state = state;
  }

  has(callId: string): boolean {
    return this.#file.value.calls.some(({ id }) => id === callId);
  }

  add(entry: HistoryEntry): void {
    const saving = this.#file.update((stored) => ({
      ...stored,
      calls: [entry, ...stored.calls].sort((a, b) => b.startedAt - a.startedAt).slice(0, MAX_ENTRIES),
    }));
    this.#saved = saving.then(() => this.show());
    inBackground('saving the history', this.#saved);
  }

  /** Resolves once the last entry is on disk, or could not be put there. */
  settled(): Promise<void> {
    return this.#saved.catch(() => undefined);
  }

  show(): void {
    this.#state.update({ history: this.#file.value.calls });
  }
}
