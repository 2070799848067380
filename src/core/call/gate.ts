import { linkedTo } from '../transparency/key-history.ts';
import type { Device, ProvenKeys } from '../transparency/lookup.ts';

declare const gated: unique symbol;

/** Someone whose keys are proven and trusted. Only `compareKeys` makes one; sealing a media key takes one. */
export interface VerifiedPeer extends ProvenKeys {
  readonly [gated]: true;
}

declare const vouched: unique symbol;

/** One device that is outside key transparency: a guest with a host's pass or, for a guest, anyone in the call. */
export interface VouchedPeer {
  readonly [vouched]: true;
  handle: string;
  devices: readonly [{ id: string }];
}

export type KeyRecipient = VerifiedPeer | VouchedPeer;

export const isGated = (peer: KeyRecipient): peer is VerifiedPeer => 'links' in peer;

export interface KeyChange {
  /** `isApproved`: a device that was already trusted has signed for it. */
  added: (Device & { isApproved: boolean })[];
  removed: Device[];
  /** Set when no key of this person has been accepted yet: whether their devices all vouch for each other. */
  firstContact?: { isOneChain: boolean };
}

export type KeyComparison =
  | { result: 'match' | 'noCacheFound'; peer: VerifiedPeer }
  | { result: 'mismatch'; keys: ProvenKeys; change: KeyChange };

const without = (devices: readonly Device[], others: readonly Device[]): Device[] =>
  devices.filter((device) => !others.some((other) => other.id === device.id));

/** A key that was planted beside a person's own has no link to them, whichever of the two is looked at first. */
function isOneChain(keys: ProvenKeys): boolean {
  const [first, ...others] = keys.devices;
  if (!first || others.length === 0) return true;
  const chain = linkedTo([first.id], keys);
  return others.every(({ id }) => chain.has(id));
}

/** On `noCacheFound` the caller stores the keys before it uses the peer. */
export function compareKeys(keys: ProvenKeys, stored: readonly Device[] | undefined): KeyComparison {
  if (!stored && isOneChain(keys)) return { result: 'noCacheFound', peer: keys as VerifiedPeer };
  if (!stored || (stored.length === 0 && keys.devices.length > 0)) {
    const added = keys.devices.map((device) => ({ ...device, isApproved: false }));
    return {
      result: 'mismatch',
      keys,
      change: { added, removed: [], firstContact: { isOneChain: isOneChain(keys) } },
    };
  }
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

export const ownsDevice = (peer: KeyRecipient, deviceId: string): boolean =>
  peer.devices.some((device) => device.id === deviceId);
