import { afterEach, expect, test, vi } from 'vitest';
import { toBase64 } from '../../core/bytes.ts';
import { formatProfile, type Profile } from '../../core/protocol/profile.ts';
import { noteIn, signUpdate } from '../../core/protocol/profile-update.ts';
import { Scope } from '../../core/scope.ts';
import { formatVerifierKey, verifierKeyOf } from '../../core/transparency/note.ts';
import { ProfileKeeper } from './profile-keeper.ts';

const [oldKey, newKey] = [1, 2].map((fill) => ({
  name: 'offline',
  secretKey: new Uint8Array(32).fill(fill),
}));
const verifier = (key: typeof oldKey) => formatVerifierKey(verifierKeyOf(key));
const [origin, zeros] = ['https://a.test', toBase64(new Uint8Array(32))];
const profile: Profile = {
  version: 1,
  serial: 1,
  name: 'First',
  origins: { api: origin, log: origin, stomp: origin, janus: origin },
  hosts: [{ host: 'a.test', pins: { ca: [`sha256/${zeros}`], leaf: [] } }],
  anchors: [],
  log: { origin: 'log', keys: [verifier(oldKey)], vrfKey: zeros },
  witnesses: { keys: [], quorum: 0 },
  signingKeys: [verifier(oldKey)],
};
const first = formatProfile(profile);
const rotated = { ...profile, name: 'Second', signingKeys: [verifier(newKey)] };
const second = signUpdate(rotated, first, oldKey);
const third = signUpdate({ ...rotated, name: 'Third' }, noteIn(second)!.text, newKey);

function keeperOf(published: Record<number, string> = {}) {
  const download = vi.fn(async (url: URL) => {
    const update = published[Number(/\d+/.exec(url.pathname))];
    return { status: update ? 200 : 404, body: Buffer.from(update ?? '') };
  });
  const [save, onChange] = [vi.fn(async () => {}), vi.fn()];
  return { keeper: new ProfileKeeper({ text: first, download, save, onChange }), download, save, onChange };
}
afterEach(() => vi.useRealTimers());

test('it walks through missed versions, under rotating keys, and saves once', async () => {
  const { keeper, save, onChange } = keeperOf({ 2: second, 3: third });
  await keeper.check();
  expect(keeper.profile).toMatchObject({ serial: 3, name: 'Third' });
  expect([save.mock.calls.length, onChange.mock.calls.length]).toEqual([1, 1]);
});

test('a retired key signs nothing more, and the good steps before it are kept', async () => {
  const { keeper } = keeperOf({ 2: second, 3: signUpdate(profile, noteIn(second)!.text, oldKey) });
  await expect(keeper.check()).rejects.toMatchObject({ reason: 'wrongSigner' });
  expect(keeper.profile.serial).toBe(2);
  await expect(keeper.importUpdate(second)).rejects.toMatchObject({ reason: 'notNewer' });
});

test.each([
  ['unsigned', noteIn(second)!.text],
  ['wrongSigner', second.replace('Second', 'Altered')],
  ['wrongSigner', signUpdate(rotated, first, newKey)],
  ['wronglyChained', signUpdate(rotated, formatProfile({ ...profile, name: 'Another' }), oldKey)],
  ['skipsVersions', third],
])('%s changes nothing: case %#', async (reason, update) => {
  const { keeper, save } = keeperOf({ 2: update });
  await expect(keeper.check()).rejects.toMatchObject({ reason });
  expect([keeper.text, save.mock.calls]).toEqual([first, []]);
});

test('an update that cannot be saved is not used', async () => {
  const { keeper, save } = keeperOf();
  save.mockRejectedValue(new Error('disk full'));
  await expect(keeper.importUpdate(second)).rejects.toThrow('disk full');
  expect(keeper.profile.serial).toBe(1);
});

test('it checks at start and daily, and once for a burst of pin failures', async () => {
  vi.useFakeTimers();
  const { keeper, download } = keeperOf();
  keeper.checkRegularly(new Scope());
  await vi.advanceTimersByTimeAsync(23.5 * 3_600_000);
  expect(download).toHaveBeenCalledTimes(1);
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(download).toHaveBeenCalledTimes(2);
  for (let failure = 0; failure < 5; failure++) keeper.checkSoon();
  await vi.advanceTimersByTimeAsync(1);
  expect(download).toHaveBeenCalledTimes(3);
});
