import { compareKeys, type KeyComparison } from '../../core/call/gate.ts';
import { publicKeyHash, type Contact } from '../../core/protocol/api.ts';
import { safetyNumber } from '../../core/short-codes.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { NotAllowed } from '../failures.ts';
import type { Transparency } from './transparency.ts';
import type { TrustStore } from './trust-store.ts';

const areAnnounced = (devices: readonly { id: string }[], { publicKeyHashs }: Contact): boolean =>
  devices
    .map(({ id }) => publicKeyHash(id))
    .sort()
    .join() === [...publicKeyHashs].sort().join();

/** Holds a person's proven keys against the trust store. */
export class Gate {
  readonly log: Transparency;
  readonly trust: TrustStore;
  readonly #ownHandle: string;
  /** By handle, the last of the decisions that are under way. */
  readonly #decisions = new Map<string, Promise<unknown>>();

  constructor(log: Transparency, trust: TrustStore, ownHandle: string) {
    this.log = log;
    this.trust = trust;
    this.#ownHandle = ownHandle;
  }

  compare(keys: ProvenKeys): Promise<KeyComparison> {
    return this.#inTurn(keys.handle, async () => {
      const stored = this.trust.devicesOf(keys.handle);
      const comparison = compareKeys(keys, stored);
      // Or the server could revoke the real key, and leave the planted one as a chain of its own.
      if (comparison.result === 'mismatch' && !stored) await this.trust.withhold(keys.handle);
      if (comparison.result === 'noCacheFound') await this.trust.store(keys);
      if (comparison.result === 'mismatch') await this.trust.clearMark(keys.handle);
      return comparison;
    });
  }

  /** For keys that the user has seen and accepted. */
  async accept(keys: ProvenKeys): Promise<KeyComparison> {
    await this.#inTurn(keys.handle, () => this.trust.store(keys));
    return this.compare(keys);
  }

  needsReview(contact: Contact): boolean {
    const stored = this.trust.devicesOf(contact.handle);
    return !stored || (this.trust.isMarkedVerified(contact.handle) && !areAnnounced(stored, contact));
  }

  /**
   * Stores a new contact's keys if the log proves exactly those that the API announced. It never replaces a record,
   * but a change that the log confirms ends the "verified" mark without waiting for a call.
   */
  async review(contact: Contact): Promise<void> {
    const keys = await this.log.prove(contact.handle);
    if (
      this.trust.devicesOf(contact.handle) ??
      (keys.devices.length > 0 && areAnnounced(keys.devices, contact))
    )
      await this.compare(keys);
  }

  async safetyNumberWith(handle: string): Promise<{ number: string; keys: ProvenKeys }> {
    const [own, keys] = await Promise.all([this.log.prove(this.#ownHandle), this.log.prove(handle)]);
    if (keys.devices.length === 0) throw new NotAllowed();
    await this.compare(keys);
    return { number: safetyNumber(own, keys), keys };
  }

  /** `shown` is the number that the user compared, so keys that changed meanwhile are not marked. */
  async markVerified(handle: string, shown: string): Promise<void> {
    const { number, keys } = await this.safetyNumberWith(handle);
    if (number !== shown) throw new NotAllowed();
    await this.#inTurn(keys.handle, () => this.trust.store(keys, true));
  }

  /** Two first contacts with one person must not both find the store empty. Other people need not wait. */
  #inTurn<T>(handle: string, decide: () => Promise<T>): Promise<T> {
    const decision = (this.#decisions.get(handle) ?? Promise.resolve()).then(decide);
    const settled: Promise<unknown> = decision
      .catch(() => undefined)
      .then(() => this.#decisions.get(handle) === settled && this.#decisions.delete(handle));
    this.#decisions.set(handle, settled);
    return decision;
  }
}
