import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeEach, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/scratch.ts';
import { readEarly } from './early-reads.ts';
import { systemKeychain } from './keychain.ts';

const getPassword = vi.hoisted(() => vi.fn());
vi.mock('keytar', () => ({ default: { getPassword } }));
beforeEach(() => void getPassword.mockReset());

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

const ID = 'a'.repeat(32);
function folderWith(identity?: string) {
  const folder = scratchFolder(opened);
  if (identity !== undefined) writeFileSync(join(folder, 'identity.json'), identity);
  return folder;
}
const account = () => folderWith(JSON.stringify({ version: 1, keychainId: ID }));

test('the keychain is asked once for each entry, and afresh once the early answers are dropped', async () => {
  getPassword.mockImplementation(async (_service, name) => `${name} ${getPassword.mock.calls.length}`);
  const early = readEarly('App', account());
  const keychain = systemKeychain('App', early);
  expect(await keychain.read(`${ID}/secrets`)).toBe(`${ID}/secrets 1`);
  expect(await keychain.read(`${ID}/counters`)).toBe(`${ID}/counters 2`);
  early.clear();
  expect(await keychain.read(`${ID}/counters`)).toBe(`${ID}/counters 3`);
});

test.each([
  ['cancels the unlocking', async () => null],
  ['has no keychain', () => Promise.reject(new Error('no such service'))],
])('someone who %s is asked once, and told', async (_what, answer) => {
  getPassword.mockImplementation(answer);
  const early = readEarly('App', account());
  await expect(systemKeychain('App', early).read(`${ID}/secrets`)).rejects.toThrow('keychainUnavailable');
  await Promise.all(early.values());
  expect(getPassword).toHaveBeenCalledTimes(1);
});

test.each([undefined, '', 'null', '[]', '{"keychainId":7}', '{"keychainId":"../other"}', '\uFEFF{'])(
  'the identity file %j leads to no early read',
  (identity) => expect(readEarly('App', folderWith(identity)).size).toBe(0),
);
