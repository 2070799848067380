import { StorageError } from '../failures.ts';
import type { EarlyReads } from './early-reads.ts';

// Long enough to type a keychain password; a keychain call can also hang for ever.
const TIMEOUT_MS = 60_000;

/** Each method throws a StorageError when the keychain cannot do it. */
export interface Keychain {
  /** A cancelled unlock looks like a missing entry, so a missing entry is a failure too. */
  read(account: string): Promise<string>;
  write(account: string, value: string): Promise<void>;
  remove(account: string): Promise<unknown>;
}

async function withKeytar<T>(use: (keytar: typeof import('keytar')) => Promise<T | null>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const result = await Promise.race([
    // Loaded late, so that a machine without libsecret gets a message rather than a crash.
    import('keytar').then((module) => use(module.default)).catch(() => null),
    new Promise<null>((resolve) => (timer = setTimeout(() => resolve(null), TIMEOUT_MS))),
  ]);
  clearTimeout(timer);
  if (result === null) throw new StorageError({ cause: 'keychainUnavailable' });
  return result;
}

/** Answers from `early` for as long as that holds the entry. */
export const systemKeychain = (service: string, early?: EarlyReads): Keychain => ({
  read: (account) => withKeytar((keytar) => early?.get(account) ?? keytar.getPassword(service, account)),
  write: (account, value) => withKeytar((keytar) => keytar.setPassword(service, account, value)),
  remove: (account) => withKeytar((keytar) => keytar.deletePassword(service, account)),
});
