import type { SignedCheckpoint } from './checkpoint.ts';
import { ProofError } from './errors.ts';
import type { LabelKind, LabelProofs } from './key-entry.ts';
import { activeKeys, type DeviceLink, type KeyRecord } from './key-history.ts';

export interface Device {
  /** The device's Ed25519 public key, in hex. */
  id: string;
  /** A hint from the server. The log does not vouch for it. */
  name: string;
}

export type Labels = Record<LabelKind, Uint8Array>;

/** Keys that are in a signed tree. That tree may still be a fork, and the list may leave something out. */
export interface IncludedKeys {
  handle: string;
  checkpoint: SignedCheckpoint;
  labels: Labels | undefined;
  labelProofs: LabelProofs | undefined;
  devices: readonly Device[];
  links: readonly DeviceLink[];
}

declare const proven: unique symbol;

/** Only `confirmComplete` makes one. */
export interface ProvenKeys extends IncludedKeys {
  readonly [proven]: true;
  history: readonly KeyRecord[];
}

/** `history` must come from reading the whole log, up to the lookup's own checkpoint. */
export function confirmComplete(included: IncludedKeys, history: readonly KeyRecord[]): ProvenKeys {
  const [listed, active] = [included.devices.map(({ id }) => id), activeKeys(history)];
  if (listed.some((id) => !active.includes(id)))
    throw new ProofError('incompleteLookup', 'the answer hides a revocation');
  if (active.some((id) => !listed.includes(id)))
    throw new ProofError('incompleteLookup', 'the answer leaves out a device');
  const complete: Omit<ProvenKeys, typeof proven> = { ...included, history };
  return complete as ProvenKeys;
}
