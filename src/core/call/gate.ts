import { linkedTo } from '../transparency/key-history.ts';
import type { Device, ProvenKeys } from '../transparency/lookup.ts';

declare const gated: unique symbol;

/** Someone whose keys are proven and trusted. Only `compareKeys` makes one; sealing a media key takes one. */
export interface VerifiedPeer extends ProvenKeys {
  readonly [gated]: true;
}

export interface KeyChange {
  /** `isApproved`: a device that was already trusted has signed for it. */
  added: (Device & { isApproved: boolean })[];
  removed: Device[];
}

export type KeyComparison =
  | { result: 'match' | 'noCacheFound'; peer: VerifiedPeer }
  | { result: 'mismatch'; keys: ProvenKeys; change: KeyChange };

const without = (devices: readonly Device[], others: readonly Device[]): Device[] =>
  devices.filter((device) => !others.some((other) => other.id === device.id));

/** On `noCacheFound` the caller stores the keys before it uses the peer. */
export function compareKeys(keys: ProvenKeys, stored: readonly Device[] | undefined): KeyComparison {
  if (!stored) return { result: 'noCacheFound', peer: keys as VerifiedPeer };
  const [added, removed] = [without(keys.devices, stored), without(stored, keys.devices)];
  if (added.length === 0 && removed.length === 0) return { result: 'match', peer: keys as VerifiedPeer };
  const approved = linkedTo(
    stored.map(({ id }) => id),
    keys,
  );
  return {
    result: 'mismatch',
    keys,
    change: { added: added.map((device) => ({ ...device, isApproved: approved.has(device.id) })), removed },
  };
}

export const ownsDevice = (peer: VerifiedPeer, deviceId: string): boolean =>
  peer.devices.some((device) => device.id === deviceId);
