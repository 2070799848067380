import type { AppState, Listing, OwnDevice } from '../../core/protocol/app-state.ts';
import type { Address } from '../../core/protocol/names.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import {
  activeKeys,
  earlierKeys,
  linkedBy,
  linkedTo,
  unapprovedKeys,
  validLinks,
  type DeviceLink,
  type KeyRecord,
} from '../../core/transparency/key-history.ts';
import type { Device } from '../../core/transparency/lookup.ts';
import type { ApiClient } from '../api/api-client.ts';
import { Unreachable } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';
import type { Transparency } from './transparency.ts';

export interface OwnDevicesParts {
  self: Address;
  api: ApiClient;
  transparency: Transparency;
  file: Stores['log'];
  hasWitnesses?: () => boolean;
  onChange: (devices: OwnDevice[], earlier: AppState['earlierKeys']) => void;
  onListing?: (listing: Listing) => void;
  /** The log itself shows that this device has been revoked. */
  onRevoked: () => void;
}

/** Watches the keys that the log holds under the owner's own handle. */
export class OwnDevices {
  readonly #parts: OwnDevicesParts;
  readonly #reviews = new SerialQueue();
  /** The last answer about this handle, with the links that held. */
  #explained: { history: string; names: readonly Device[]; links: DeviceLink[] } = {
    history: '',
    names: [],
    links: [],
  };
  #shown = '';
  #earlier: string[] = [];
  #listing: { is: Listing; inLog?: string } = { is: 'unknown' };

  constructor(parts: OwnDevicesParts) {
    this.#parts = parts;
  }

  /** Follows the log first. With `always`, the server is asked for names even though the log has not changed. */
  async check(always = false): Promise<void> {
    await this.#parts.transparency.follow().finally(() => this.review(always));
  }

  /** Looks at what has been read, by whichever request: a server could answer lookups and keep back its checkpoint. */
  review(always = false): Promise<void> {
    return this.#reviews.run(async () => {
      const { self, transparency, file } = this.#parts;
      const [{ labelProofs }, tree] = [file.value.own, transparency.lastRead];
      // The labels are kept, so that a server which stops answering lookups is still watched.
      const logged = labelProofs && tree && (await transparency.historyOf(self.handle, labelProofs, tree));
      const isExplained = JSON.stringify(logged) === this.#explained.history;
      if (logged && isExplained && !always) return this.#show(logged, 'unapproved');
      try {
        this.#show(await this.#explain(), 'unapproved');
      } catch (error) {
        if (logged) this.#show(logged, isExplained ? 'unapproved' : 'unchecked');
        else if (this.#listing.is !== 'listed') this.#setListing('notListed');
        throw error;
      }
    });
  }

  /** A device that has not found its own key is not watching its handle either, so no call may go ahead. */
  async listing(): Promise<Exclude<Listing, 'unknown'>> {
    const isListed = (): boolean =>
      this.#listing.is === 'listed' && this.#listing.inLog === this.#parts.transparency.latest?.origin;
    if (!isListed()) await this.review(true).catch(() => undefined);
    if (isListed()) return 'listed';
    return this.#listing.is === 'awaitingWitnesses' ? 'awaitingWitnesses' : 'notListed';
  }

  /** Whether a device is in this one's chain of approvals, and not revoked. */
  async vouchesFor(device: string): Promise<boolean> {
    const { self, file } = this.#parts;
    const isApproved = (): boolean =>
      file.value.own.approved.includes(device) && !file.value.own.revoked.includes(device);
    if (device !== self.device && !isApproved()) await this.review(true).catch(() => undefined);
    return device === self.device || isApproved();
  }

  async rename(device: string, name: string): Promise<void> {
    await this.#parts.api.renameDevice(device, name);
    await this.check(true);
  }

  /** With `keep`, all other devices that it linked go too, even those that it linked while the user was deciding. */
  async revoke(device: string, keep?: readonly string[]): Promise<void> {
    const done = new Set<string>();
    for (let due = [device]; due.length > 0;) {
      for (const id of due) {
        await this.#parts.api.revokeDevice(id);
        done.add(id);
      }
      await this.acknowledge(...due);
      const active = this.#explained.names.map(({ id }) => id);
      due = keep ? this.#linkedBy(device, active).filter((id) => !keep.includes(id) && !done.has(id)) : [];
    }
  }

  /** Ends the alert for a stranger's key, once the log shows that key revoked. */
  async acknowledge(...devices: string[]): Promise<void> {
    await this.#parts.file.update((stored) => ({
      ...stored,
      own: { ...stored.own, acknowledged: [...new Set([...stored.own.acknowledged, ...devices])] },
    }));
    await this.check();
  }

  acknowledgeEarlier(): Promise<void> {
    return this.acknowledge(...this.#earlier);
  }

  #linkedBy(device: string, active: readonly string[]): string[] {
    return linkedBy(device, this.#explained.links, this.#parts.self.device).filter((id) =>
      active.includes(id),
    );
  }

  async #explain(): Promise<readonly KeyRecord[]> {
    const { self, transparency, file } = this.#parts;
    const keys = await transparency.prove(self.handle);
    if (!keys.labels) throw new Unreachable('the server does not know this handle');
    await file.update((stored) => {
      const approved = [...linkedTo([self.device, ...stored.own.approved], keys)];
      const revokedNow = keys.history.filter(({ revokedAt }) => revokedAt !== undefined).map(({ id }) => id);
      const revoked = [...new Set([...stored.own.revoked, ...revokedNow])];
      return { ...stored, own: { ...stored.own, approved, revoked, labelProofs: keys.labelProofs } };
    });
    this.#explained = { history: JSON.stringify(keys.history), names: keys.devices, links: validLinks(keys) };
    return keys.history;
  }

  #setListing(is: Listing): void {
    this.#listing = { is, inLog: this.#parts.transparency.latest?.origin };
    this.#parts.onListing?.(is);
  }

  #show(history: readonly KeyRecord[], strangersAre: OwnDevice['standing']): void {
    const { self, file, hasWitnesses, onChange, onRevoked } = this.#parts;
    const { acknowledged, revoked } = file.value.own;
    // The log grows with everybody's keys, and checking links is costly.
    const summary = JSON.stringify([
      history,
      strangersAre,
      this.#explained,
      file.value.own,
      file.value.origin,
    ]);
    if (summary === this.#shown) return;
    this.#shown = summary;

    const active = activeKeys(history);
    const resurrected = active.filter((id) => revoked.includes(id));
    const approved = new Set([
      self.device,
      ...file.value.own.approved.filter((id) => !resurrected.includes(id)),
    ]);
    const own = history.find(({ id }) => id === self.device);
    if (!own) return this.#setListing(hasWitnesses?.() ? 'awaitingWitnesses' : 'notListed');

    const strangers = unapprovedKeys(history, approved).map(({ id }) => id);
    const devices = history.map(({ id, revokedAt }): OwnDevice => ({
      id,
      name: this.#explained.names.find((device) => device.id === id)?.name,
      isThis: id === self.device,
      isRevoked: revokedAt !== undefined,
      standing: strangers.includes(id) ? strangersAre : 'approved',
      linked: this.#linkedBy(id, active),
    }));
    const earlier = earlierKeys({ handle: self.handle, history, links: this.#explained.links }, approved);
    this.#earlier = earlier.map(({ id }) => id);
    onChange(
      devices.filter(
        ({ id, isRevoked }) => !isRevoked || (strangers.includes(id) && !acknowledged.includes(id)),
      ),
      earlier.map((key) => ({ ...key, isReviewed: acknowledged.includes(key.id) })),
    );
    if (own.revokedAt === undefined) this.#setListing('listed');
    else onRevoked();
  }
}
