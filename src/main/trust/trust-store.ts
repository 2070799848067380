import type { Device, ProvenKeys } from '../../core/transparency/lookup.ts';
import type { Stores } from '../storage/stores.ts';

/**
 * The device keys last accepted for each person. A record outlives the contact, or the server could erase one by
 * removing the contact and adding it again.
 */
export class TrustStore {
  readonly #file: Stores['trust'];
  readonly #onChange: () => void;
  readonly #byHandle = new WeakMap<object, Map<string, Stores['trust']['value']['records'][number]>>();

  constructor(file: Stores['trust'], onChange: () => void) {
    this.#file = file;
    this.#onChange = onChange;
  }

  /** Undefined only for someone whose keys were never stored. */
  devicesOf(handle: string): readonly Device[] | undefined {
    return this.#recordOf(handle)?.devices ?? (this.#file.value.rebuilt ? [] : undefined);
  }

  /** Whether the user has compared the safety number of the stored keys. */
  isMarkedVerified(handle: string): boolean {
    return this.#recordOf(handle)?.verified ?? false;
  }

  store({ handle, devices }: ProvenKeys, verified = false): Promise<void> {
    return this.#replace({ handle, devices: [...devices], verified });
  }

  /** From now on this person's keys need the user's word, whatever the log comes to show. */
  withhold(handle: string): Promise<void> {
    return this.#replace({ handle, devices: [], verified: false });
  }

  /** After records were lost: those who may have had one must be confirmed, and anyone who comes later is simply new. */
  async settleLoss(mayHaveHadRecords: () => string[]): Promise<void> {
    if (!this.#file.value.rebuilt) return;
    await this.#file.update((stored) => {
      const lacking = [...new Set(mayHaveHadRecords())].filter((handle) => !this.#recordOf(handle));
      const records = lacking.map((handle) => ({ handle, devices: [], verified: false }));
      return { ...stored, rebuilt: false, records: [...stored.records, ...records] };
    });
  }

  async clearMark(handle: string): Promise<void> {
    const record = this.#recordOf(handle);
    if (record?.verified) await this.#replace({ ...record, verified: false });
  }

  #recordOf(handle: string): Stores['trust']['value']['records'][number] | undefined {
    const { records } = this.#file.value;
    const index = this.#byHandle.get(records) ?? new Map(records.map((record) => [record.handle, record]));
    this.#byHandle.set(records, index);
    return index.get(handle);
  }

  async #replace(next: Stores['trust']['value']['records'][number]): Promise<void> {
    await this.#file.update((stored) => ({
      ...stored,
      records: [...stored.records.filter(({ handle }) => handle !== next.handle), next],
    }));
    this.#onChange();
  }
}
