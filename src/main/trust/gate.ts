import { compareKeys, type KeyComparison } from '../../core/call/gate.ts';
import { publicKeyHash, type Contact } from '../../core/protocol/api.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { verifyLookup, type ProvenKeys } from '../../core/transparency/lookup.ts';
import type { TrustStore } from './trust-store.ts';

type LogIdentity = Parameters<typeof verifyLookup>[2];

/** Fetches a person's keys, proves them against the log, and holds them against the trust store. */
export class Gate {
  readonly #lookUp: (handle: string) => Promise<string>;
  readonly #log: () => LogIdentity;
  readonly #trust: TrustStore;
  /** Two first contacts at once must not both find the store empty. */
  readonly #decisions = new SerialQueue();

  constructor(lookUp: (handle: string) => Promise<string>, log: () => LogIdentity, trust: TrustStore) {
    this.#lookUp = lookUp;
    this.#log = log;
    this.#trust = trust;
  }

  trustedDeviceCount(handle: string): number {
    return this.#trust.devicesOf(handle)?.length ?? 0;
  }

  /** Always asks the log. Throws a ProofError, or the error of the request. */
  async prove(handle: string): Promise<ProvenKeys> {
    return verifyLookup(await this.#lookUp(handle), handle, this.#log());
  }

  compare(keys: ProvenKeys): Promise<KeyComparison> {
    return this.#decisions.run(async () => {
      const comparison = compareKeys(keys, this.#trust.devicesOf(keys.handle));
      if (comparison.result === 'noCacheFound') await this.#trust.store(keys);
      return comparison;
    });
  }

  /** For keys that the user has seen and accepted. */
  async accept(keys: ProvenKeys): Promise<KeyComparison> {
    await this.#decisions.run(() => this.#trust.store(keys));
    return this.compare(keys);
  }

  /** Stores a new contact's keys if the log proves exactly those that the API announced. It never replaces a record. */
  async rememberNewContact({ handle, publicKeyHashs }: Contact): Promise<void> {
    if (this.#trust.devicesOf(handle)) return;
    const keys = await this.prove(handle);
    const proven = keys.devices.map(({ id }) => publicKeyHash(id));
    if (proven.length > 0 && proven.sort().join() === [...publicKeyHashs].sort().join())
      await this.compare(keys);
  }
}
