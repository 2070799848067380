import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { toBase64 } from '../../core/bytes.ts';
import { vrfInput } from '../../core/transparency/key-entry.ts';
import { LogVerifier } from '../../core/transparency/log-verifier.ts';
import { vrfProve, vrfPublicKeyOf, vrfSecretKeyFrom } from '../../core/transparency/vrf.ts';
import { EMPTY_LOG } from '../storage/stores.ts';
import { LabelFile } from './label-file.ts';

function newFile() {
  const file = {
    value: EMPTY_LOG,
    update: vi.fn(async (change: any) => void (file.value = change(file.value))),
  };
  return file as any;
}

test('a remembered label outlives a restart, and counts only for its own handle, kind and VRF key', async () => {
  const [secret, otherSecret] = [0, 1].map(() => vrfSecretKeyFrom(randomBytes(64)));
  const [device, revoked] = (['device', 'revoked'] as const).map((kind) =>
    toBase64(vrfProve(secret, vrfInput(kind, 'bob')).proof),
  );
  const file = newFile();
  const verifier = (key = secret, memory = new LabelFile(file)) =>
    new LogVerifier({ vrfKey: vrfPublicKeyOf(key) } as any, memory);
  const first = new LabelFile(file);
  const labels = verifier(secret, first).labels('bob', { device, revoked });
  await first.save();
  expect(new LabelFile(file).all).toEqual([labels.device, labels.revoked]);
  expect(verifier().labels('bob', { device, revoked })).toEqual(labels);

  const mismatch = 'not those of this handle';
  expect(() => verifier().labels('eve', { device, revoked })).toThrow(mismatch);
  expect(() => verifier().labels('bob', { device: revoked, revoked: device })).toThrow(mismatch);
  expect(() => verifier(otherSecret).labels('bob', { device, revoked })).toThrow(mismatch);
});

test('the labels least recently used make way', () => {
  const labels = new LabelFile(newFile());
  for (let count = 0; count < 600; count++) {
    labels.set(`claim ${count}`, Uint8Array.of(count));
    labels.get('claim 0');
  }
  expect([labels.all.length, labels.get('claim 0'), labels.get('claim 1')]).toEqual([
    512,
    Uint8Array.of(0),
    undefined,
  ]);
});

test('the labels of many people are saved in one write, which is made again only if it failed', async () => {
  const file = newFile();
  const labels = new LabelFile(file);
  for (let count = 0; count < 64; count++) labels.set(`claim ${count}`, Uint8Array.of(count));
  expect(file.update).not.toHaveBeenCalled();

  file.update.mockRejectedValueOnce(new Error('disk full'));
  await expect(labels.save()).rejects.toThrow('disk full');
  await labels.save();
  labels.get('claim 0');
  await labels.save();
  expect([file.update.mock.calls.length, new LabelFile(file).all.length]).toEqual([2, 64]);
});
