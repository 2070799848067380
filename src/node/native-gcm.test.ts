import { randomBytes } from 'node:crypto';
import { gcm } from '@noble/ciphers/aes.js';
import { expect, test } from 'vitest';
import { nativeGcm } from './native-gcm.ts';

const random = (length: number) => new Uint8Array(randomBytes(length));
const [key, nonce] = [random(32), random(12)];

test('it seals the same bytes as the portable cipher, which earlier releases use', () => {
  for (const associated of [undefined, random(64)])
    for (const plain of [0, 1, 32, 256, 4097].map(random)) {
      const sealed = gcm(key, nonce, associated).encrypt(plain);
      expect(nativeGcm(key, nonce, associated).encrypt(plain)).toEqual(sealed);
      expect(nativeGcm(key, nonce, associated).decrypt(sealed)).toEqual(plain);
    }
});

test('nothing opens that is altered, cut short, or bound to something else', () => {
  const associated = random(8);
  const sealed = nativeGcm(key, nonce, associated).encrypt(random(4));
  const open = (bytes: Uint8Array) => () => nativeGcm(key, nonce, associated).decrypt(bytes);
  for (const at of sealed.keys()) {
    expect(open(sealed.with(at, sealed[at] ^ 1))).toThrow();
    expect(open(sealed.subarray(0, at))).toThrow();
  }
  expect(open(nativeGcm(key, nonce, associated).encrypt(new Uint8Array()).subarray(0, 12))).toThrow();
  expect(() => nativeGcm(key, nonce).decrypt(sealed)).toThrow();
});
