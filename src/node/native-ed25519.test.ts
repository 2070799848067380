import { randomBytes } from 'node:crypto';
import { ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromHex } from '../core/bytes.ts';
import { isStrictPublicKey, publicKeyOf, sign, verify } from '../core/ed25519.ts';
import { nativeSigner, verifyNatively } from './native-ed25519.ts';

test('it signs as the strict library does, and both refuse any flipped bit', () => {
  const secret = fc.uint8Array({ minLength: 32, maxLength: 32 });
  fc.assert(
    fc.property(secret, fc.uint8Array(), fc.nat(767), (secretKey, message, bit) => {
      const signer = nativeSigner(secretKey);
      const both = Uint8Array.of(...signer.sign(message), ...signer.publicKey);
      expect(both).toEqual(Uint8Array.of(...sign(message, secretKey), ...publicKeyOf(secretKey)));
      const verdicts = () =>
        [verify, verifyNatively].map((each) => each(both.subarray(0, 64), message, both.subarray(64)));
      expect(verdicts()).toEqual([true, true]);
      both[bit >> 3]! ^= 1 << (bit & 7);
      expect(verdicts()).toEqual([false, false]);
    }),
    { numRuns: 30 },
  );
});

test('small-order and non-canonical keys are not strict', () => {
  const beyondTheField = 'f0'.padEnd(62, 'f') + '7f';
  for (const key of [...ED25519_TORSION_SUBGROUP, beyondTheField])
    expect(isStrictPublicKey(fromHex(key)), key).toBe(false);
  expect(isStrictPublicKey(publicKeyOf(randomBytes(32)))).toBe(true);
});
