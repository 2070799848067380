// RFC 7469, sections 2.3 and 2.5: what the app remembers of a server's Public-Key-Pins headers.
import { z } from 'zod';
import type { HpkpHeader } from './hpkp-header.ts';
import { hasBackupPin, matchesAny } from './pin.ts';
import { covers, pinSetSchema } from './pin-set.ts';
import type { ChainLink } from './verdict.ts';

const MAX_AGE_CAP_SECONDS = 60 * 24 * 60 * 60;

export const notedPinsSchema = pinSetSchema.omit({ maxAge: true }).extend({ expires: z.int() });
export type NotedPins = z.infer<typeof notedPinsSchema>;

const isIpAddress = (host: string): boolean => /:|^[\d.]+$/.test(host);

/** `path` is that of the connection that carried the header, which must have passed. */
export function notePins(
  noted: readonly NotedPins[],
  { maxAge, ...header }: HpkpHeader,
  connection: { host: string; path: readonly ChainLink[] },
  now: number,
): readonly NotedPins[] {
  const { host, path } = connection;
  const isValid = matchesAny(path, header.pins) && hasBackupPin(path, header.pins);
  if (!isValid || maxAge === undefined || isIpAddress(host)) return noted;

  const lifetime = Math.min(maxAge, MAX_AGE_CAP_SECONDS) * 1000;
  const next: NotedPins = { host, ...header, expires: now + lifetime };
  const previous = noted.find((entry) => entry.host === host && entry.enforce === header.enforce);
  // Every answer carries the header, and each change costs a write to the disk and the keychain.
  if (previous && sameRules(previous, next) && Math.abs(next.expires - previous.expires) < lifetime / 100)
    return noted;
  return [...noted.filter((entry) => entry !== previous), next].filter(({ expires }) => expires > now);
}

const sameRules = (a: NotedPins, b: NotedPins): boolean =>
  a.pins.join() === b.pins.join() &&
  a.includeSubdomains === b.includeSubdomains &&
  a.reportUri === b.reportUri;

/** The host's own entry, or else that of its nearest parent that includes subdomains. */
export const notedPinsFor = (
  noted: readonly NotedPins[],
  host: string,
  enforce: boolean,
  now: number,
): NotedPins | undefined =>
  noted
    .filter((entry) => entry.enforce === enforce && entry.expires > now && covers(entry, host))
    .sort((a, b) => b.host.length - a.host.length)[0];
