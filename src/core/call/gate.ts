import type { Device, ProvenKeys } from '../transparency/lookup.ts';

declare const gated: unique symbol;

/** Someone whose keys are proven and trusted. Only `compareKeys` makes one; sealing a media key takes one. */
export interface VerifiedPeer extends ProvenKeys {
  readonly [gated]: true;
}

export interface KeyChange {
  added: Device[];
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
  const change = { added: without(keys.devices, stored), removed: without(stored, keys.devices) };
  if (change.added.length > 0 || change.removed.length > 0) return { result: 'mismatch', keys, change };
  return { result: 'match', peer: keys as VerifiedPeer };
}

export const ownsDevice = (peer: VerifiedPeer, deviceId: string): boolean =>
  peer.devices.some((device) => device.id === deviceId);
