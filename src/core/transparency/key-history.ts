// What the log says about one handle, and which of its devices vouch for each other.
import { fromBase64, fromHex, utf8 } from '../bytes.ts';
import { verify } from '../ed25519.ts';

export interface LoggedKey {
  index: number;
  /** In hex. */
  key: string;
}

export interface KeyRecord {
  id: string;
  addedAt: number;
  revokedAt?: number;
}

/** A revocation is final: logging the key again does not bring it back. */
export function keyHistory(added: readonly LoggedKey[], revoked: readonly LoggedKey[]): KeyRecord[] {
  const records = new Map<string, KeyRecord>();
  for (const { key, index } of added) {
    if (!records.has(key))
      records.set(key, {
        id: key,
        addedAt: index,
        revokedAt: revoked.find((entry) => entry.key === key)?.index,
      });
  }
  return [...records.values()];
}

export const activeKeys = (history: readonly KeyRecord[]): string[] =>
  history.filter(({ revokedAt }) => revokedAt === undefined).map(({ id }) => id);

/** Both devices sign. With one signature, a planted key could tie itself to a real one by "approving" it. */
export interface DeviceLink {
  device: string;
  by: string;
  approval: string;
  acceptance: string;
}

export const linkBytes = (handle: string, by: string, device: string): Uint8Array =>
  utf8(`pinline/device-link/v1\n${handle}\n${by}\n${device}`);

function holds(
  { device, by, approval, acceptance }: DeviceLink,
  handle: string,
  history: readonly KeyRecord[],
): boolean {
  const [approver, approved] = [by, device].map((id) => history.find((record) => record.id === id));
  // A stolen key approves nothing once it is revoked.
  const wasActive =
    approver &&
    approved &&
    approver.addedAt < approved.addedAt &&
    approved.addedAt < (approver.revokedAt ?? Infinity);
  const bytes = linkBytes(handle, by, device);
  return (
    Boolean(wasActive) &&
    verify(fromBase64(approval), bytes, fromHex(by)) &&
    verify(fromBase64(acceptance), bytes, fromHex(device))
  );
}

export interface LinkedKeys {
  handle: string;
  history: readonly KeyRecord[];
  links: readonly DeviceLink[];
}

export const validLinks = ({ handle, history, links }: LinkedKeys): DeviceLink[] =>
  links.filter((link) => holds(link, handle, history));

/** The keys that `device` linked, and that those linked, but not by way of `self`. The links must be valid ones. */
export function linkedBy(device: string, links: readonly DeviceLink[], self: string): string[] {
  const reached = new Set([device]);
  for (const id of reached) {
    for (const link of links) if (link.by === id && link.device !== self) reached.add(link.device);
  }
  return [...reached].slice(1);
}

/** The `trusted` devices, and all that a chain of valid links ties to one of them. */
export function linkedTo(trusted: readonly string[], keys: LinkedKeys): Set<string> {
  const valid = validLinks(keys);
  const reached = new Set(trusted);
  for (const id of reached) {
    for (const { device, by } of valid) if (id === device || id === by) reached.add(device).add(by);
  }
  return reached;
}

/**
 * Keys under one's own handle that one's devices never approved. One that has been revoked since still counts, as it
 * may have been used; one from before this set of devices existed does not.
 */
export function unapprovedKeys(history: readonly KeyRecord[], approved: ReadonlySet<string>): KeyRecord[] {
  const since = Math.min(...history.filter(({ id }) => approved.has(id)).map(({ addedAt }) => addedAt));
  return history.filter(
    ({ id, revokedAt = Infinity }) => !approved.has(id) && (revokedAt === Infinity || revokedAt > since),
  );
}

export interface EarlierKey {
  id: string;
  /** `approved`: the account's first key vouches for it. Anything else came by a reset, or was planted. */
  origin: 'first' | 'approved' | 'unapproved';
}

/** The keys that `unapprovedKeys` leaves out because they were revoked before this set of devices existed. */
export function earlierKeys(keys: LinkedKeys, approved: ReadonlySet<string>): EarlierKey[] {
  const strangers = unapprovedKeys(keys.history, approved);
  const earlier = keys.history.filter((record) => !approved.has(record.id) && !strangers.includes(record));
  const first = keys.history[0]?.id;
  if (first === undefined || earlier.length === 0) return [];
  const chain = linkedTo([first], keys);
  return earlier.map(({ id }) => ({
    id,
    origin: id === first ? 'first' : chain.has(id) ? 'approved' : 'unapproved',
  }));
}
