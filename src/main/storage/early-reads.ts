// Loads before the rest of the main process, so it uses no schemas.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const IDENTITY_FILE = 'identity.json';

export const entryName = (keychainId: string, entry: 'secrets' | 'counters'): string =>
  `${keychainId}/${entry}`;

/** By the entry's name. Null for one that could not be read. */
export type EarlyReads = Map<string, Promise<string | null>>;

/** Only a guess at which entries the vault will ask for. The vault parses the file again, and reports any fault. */
function keychainIdIn(dataFolder: string): string | undefined {
  try {
    const { keychainId } = JSON.parse(readFileSync(join(dataFolder, IDENTITY_FILE), 'utf8')) as Record<
      string,
      unknown
    >;
    return typeof keychainId === 'string' && /^[0-9a-f]{32}$/.test(keychainId) ? keychainId : undefined;
  } catch {
    return undefined;
  }
}

/** Asks the keychain for an account's entries, so that it answers while the app's code loads. */
export function readEarly(service: string, dataFolder: string): EarlyReads {
  const keychainId = keychainIdIn(dataFolder);
  if (keychainId === undefined) return new Map();
  const read = (name: string): Promise<string | null> =>
    import('keytar').then(({ default: keytar }) => keytar.getPassword(service, name)).catch(() => null);
  const [secrets, counters] = [entryName(keychainId, 'secrets'), entryName(keychainId, 'counters')];
  const first = read(secrets);
  // Someone who has refused to unlock the keychain is not asked again.
  const second = first.then((value) => (value === null ? null : read(counters)));
  return new Map([
    [secrets, first],
    [counters, second],
  ]);
}
