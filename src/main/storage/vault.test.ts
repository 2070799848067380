import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { StorageError } from '../failures.ts';
import { Vault } from './vault.ts';

/** The real keychain is in e2e/security/keychain.spec.ts; this one can fail between two writes. */
async function setUp() {
  const dir = mkdtempSync(join(tmpdir(), 'pinline-test-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const entries = new Map<string, string>();
  const keychain = {
    locked: false,
    read: async (name: string) => entries.get(name)!,
    async write(name: string, value: string) {
      if (keychain.locked) throw new StorageError({ cause: 'keychainUnavailable' });
      entries.set(name, value);
    },
  };
  const reread = () =>
    Vault.open(dir, keychain)
      .then((vault) => vault!.read('trust'))
      .catch((error) => error.problem.cause);
  return {
    dir,
    entries,
    keychain,
    reread,
    vault: await Vault.create(dir, keychain),
    file: join(dir, 'trust.vault'),
  };
}

test('a write that is cut short before its counter is kept, and cannot be undone once read', async () => {
  const { vault, keychain, reread, file } = await setUp();
  await vault.write('trust', 'first');
  const first = readFileSync(file);
  keychain.locked = true;
  await expect(vault.write('trust', 'second')).rejects.toThrow();
  keychain.locked = false;
  expect(await reread()).toBe('second');
  writeFileSync(file, first);
  expect(await reread()).toBe('rolledBack');
});

test('one file cannot stand in for another, and a newer format is not called damage', async () => {
  const { dir, vault, reread, file } = await setUp();
  expect(await reread()).toBeUndefined();
  await vault.write('contacts', 'contacts');
  copyFileSync(join(dir, 'contacts.vault'), file);
  expect(await reread()).toBe('damaged');
  writeFileSync(file, '{"version":2}');
  expect(await reread()).toBe('newerFormat');
});

test('losing the identity record does not look like a fresh install', async () => {
  const { dir, vault, reread } = await setUp();
  await vault.write('account', 'account');
  rmSync(join(dir, 'identity.json'));
  expect(await reread()).toBe('missing');
});

test("keychain entries stay under Windows's 2,560 bytes, however much is stored", async () => {
  const { vault, entries } = await setUp();
  await vault.write('trust', 'x'.repeat(1_000_000));
  expect([...entries.values()].map((value) => value.length < 2560)).toEqual([true, true]);
});
