import type { Device, ProvenKeys } from '../../core/transparency/lookup.ts';
import type { Stores } from '../storage/stores.ts';

type TrustRecord = Stores['trust']['value']['records'][number];

/**
 * The device keys last accepted for each person. A record outlives the contact, or the server could erase one by
 * removing the contact and adding it again.
 */
export class TrustStore {
  readonly #file: Stores['trust'];
  readonly #onChange: () => void;
  readonly #byHandle = new WeakMap<object, Map<string, TrustRecord>>();
  /** The write that has yet to begin. */
  #next: { records: Map<string, TrustRecord>; written: Promise<void> } | undefined;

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

  #recordOf(handle: string): TrustRecord | undefined {
    const { records } = this.#file.value;
    const index = this.#byHandle.get(records) ?? new Map(records.map((record) => [record.handle, record]));
    this.#byHandle.set(records, index);
    return index.get(handle);
  }

  /** Entering a large room brings many first contacts at once. Those that wait share one write, and its failure. */
  #replace(record: TrustRecord): Promise<void> {
    if (!this.#next) {
      const records = new Map<string, TrustRecord>();
      this.#next = { records, written: this.#write(records) };
    }
    this.#next.records.set(record.handle, record);
    return this.#next.written;
  }

  async #write(records: ReadonlyMap<string, TrustRecord>): Promise<void> {
    await this.#file.update((stored) => {
      this.#next = undefined;
      const others = stored.records.filter(({ handle }) => !records.has(handle));
      return { ...stored, records: [...others, ...records.values()] };
    });
    this.#onChange();
  }
}
