import type { Device, ProvenKeys } from '../../core/transparency/lookup.ts';
import type { Stores } from '../storage/stores.ts';

/**
 * The device keys last accepted for each person. A record outlives the contact, or the server could erase one by
 * removing the contact and adding it again.
 */
export class TrustStore {
  readonly #file: Stores['trust'];
  readonly #onChange: () => void;

  constructor(file: Stores['trust'], onChange: () => void) {
    this.#file = file;
    this.#onChange = onChange;
  }

  /** Undefined only for someone whose keys were never stored. */
  devicesOf(handle: string): readonly Device[] | undefined {
    const { records, rebuilt } = this.#file.value;
    return records.find((record) => record.handle === handle)?.devices ?? (rebuilt ? [] : undefined);
  }

  async store({ handle, devices }: ProvenKeys): Promise<void> {
    await this.#file.update((stored) => ({
      ...stored,
      records: [
        ...stored.records.filter((record) => record.handle !== handle),
        { handle, devices: [...devices] },
      ],
    }));
    this.#onChange();
  }
}
