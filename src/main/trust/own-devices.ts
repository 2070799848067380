import type { OwnDevice } from '../../core/protocol/app-state.ts';
import type { Address } from '../../core/protocol/names.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { activeKeys, linkedTo, unapprovedKeys, type KeyRecord } from '../../core/transparency/key-history.ts';
import type { Device } from '../../core/transparency/lookup.ts';
import type { ApiClient } from '../account/api-client.ts';
import type { Stores } from '../storage/stores.ts';
import type { Transparency } from './transparency.ts';

export interface OwnDevicesParts {
  self: Address;
  api: ApiClient;
  transparency: Transparency;
  file: Stores['log'];
  onChange: (devices: OwnDevice[]) => void;
  /** The log itself shows that this device has been revoked. */
  onRevoked: () => void;
}

/** Watches the keys that the log holds under the owner's own handle. */
export class OwnDevices {
  readonly #parts: OwnDevicesParts;
  readonly #checks = new SerialQueue();
  #names: readonly Device[] = [];
  /** The history for which the server's links have been verified. */
  #explained = '';

  constructor(parts: OwnDevicesParts) {
    this.#parts = parts;
  }

  /** With `always`, the server is asked for names even though the log has not changed. */
  check(always = false): Promise<void> {
    return this.#checks.run(async () => {
      const { self, transparency, file } = this.#parts;
      const tree = await transparency.follow();
      const { labelProofs } = file.value.own;
      // The labels are kept, so that a server which stops answering lookups is still watched.
      const logged = labelProofs && (await transparency.historyOf(self.handle, labelProofs, tree));
      if (logged && !always && JSON.stringify(logged) === this.#explained)
        return this.#show(logged, 'unapproved');
      try {
        this.#show(await this.#explain(), 'unapproved');
      } catch (error) {
        if (logged)
          this.#show(logged, JSON.stringify(logged) === this.#explained ? 'unapproved' : 'unchecked');
        throw error;
      }
    });
  }

  async rename(device: string, name: string): Promise<void> {
    await this.#parts.api.renameDevice(device, name);
    await this.check(true);
  }

  async revoke(device: string): Promise<void> {
    await this.#parts.api.revokeDevice(device);
    await this.acknowledge(device);
  }

  /** Ends the alert for a stranger's key, once the log shows that key revoked. */
  async acknowledge(device: string): Promise<void> {
    await this.#parts.file.update((stored) => ({
      ...stored,
      own: { ...stored.own, acknowledged: [...new Set([...stored.own.acknowledged, device])] },
    }));
    await this.check();
  }

  async #explain(): Promise<readonly KeyRecord[]> {
    const { self, transparency, file } = this.#parts;
    const keys = await transparency.prove(self.handle);
    await file.update((stored) => {
      const approved = [...linkedTo([self.device, ...stored.own.approved], keys)];
      const revoked = [
        ...new Set([
          ...stored.own.revoked,
          ...keys.history.filter(({ revokedAt }) => revokedAt !== undefined).map(({ id }) => id),
        ]),
      ];
      return {
        ...stored,
        own: { ...stored.own, approved, revoked, labelProofs: keys.labelProofs ?? stored.own.labelProofs },
      };
    });
    if (!keys.labels) throw new Error('the server does not know this handle');
    [this.#names, this.#explained] = [keys.devices, JSON.stringify(keys.history)];
    return keys.history;
  }

  #show(history: readonly KeyRecord[], strangersAre: OwnDevice['standing']): void {
    const { self, file, onChange, onRevoked } = this.#parts;
    if (history.some(({ id, revokedAt }) => id === self.device && revokedAt !== undefined))
      return onRevoked();
    const { acknowledged, revoked } = file.value.own;
    const resurrected = activeKeys(history).filter((id) => revoked.includes(id));
    const approved = file.value.own.approved.filter((id) => !resurrected.includes(id));
    const strangers = unapprovedKeys(history, new Set([self.device, ...approved])).map(({ id }) => id);
    const devices = history.map(({ id, revokedAt }): OwnDevice => ({
      id,
      name: this.#names.find((device) => device.id === id)?.name,
      isThis: id === self.device,
      isRevoked: revokedAt !== undefined,
      standing: strangers.includes(id) ? strangersAre : 'approved',
    }));
    onChange(
      devices.filter(
        ({ id, isRevoked }) => !isRevoked || (strangers.includes(id) && !acknowledged.includes(id)),
      ),
    );
  }
}
