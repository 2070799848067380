import { DAY_MS } from '../durations.ts';
import { hasBackupPin, matchesAny } from './pin.ts';
import type { ChainLink, HostPins } from './verdict.ts';

const WARN_DAYS = { leaf: 14, ca: 180 };

export interface Advice {
  /** Without one, losing a key locks every app out until an update reaches it. */
  hasBackup: boolean;
  warnings: string[];
}

/** What an operator should know about pins that `path` passes today. */
export function adviseOn(
  { pins, trialPins = [] }: HostPins,
  path: readonly ChainLink[],
  now: number,
): Advice {
  const all = [...pins.ca, ...pins.leaf];
  const warnings: string[] = [];
  if (!matchesAny(path.slice(1), all)) {
    warnings.push('only the leaf key is pinned, so a renewal with a new key would be refused');
  }
  if (trialPins.length > 0 && !matchesAny(path, trialPins))
    warnings.push('the trial pins do not match, so apps will report');
  for (const [position, { subject, expires, begins = -Infinity }] of path.entries()) {
    const days = Math.floor((expires - now) / DAY_MS);
    // A leaf that lives for a few days is always about to expire.
    const isShortLived =
      position === 0 &&
      expires - begins < 2 * WARN_DAYS.leaf * DAY_MS &&
      expires - now > (expires - begins) / 5;
    if (!isShortLived && days < WARN_DAYS[position === 0 ? 'leaf' : 'ca'])
      warnings.push(`${subject} expires in ${days} days`);
  }
  return { hasBackup: hasBackupPin(path, all), warnings };
}
