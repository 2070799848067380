import { AEAD_AES_256_GCM, KDF_HKDF_SHA256, KEM_MLKEM768_X25519 } from '@panva/hpke-noble';
import { CipherSuite } from 'hpke';
import { expect, test } from 'vitest';
import { suite } from './cipher-suite.ts';

// What released apps use.
const library = new CipherSuite(KEM_MLKEM768_X25519, KDF_HKDF_SHA256, AEAD_AES_256_GCM);
const secretOf = (context) => context.Export(new Uint8Array(), 32);

async function meet(sender, recipient, alter?) {
  const keyPair = await recipient.GenerateKeyPair();
  const publicKey = await sender.DeserializePublicKey(await recipient.SerializePublicKey(keyPair.publicKey));
  const { encapsulatedSecret, ctx } = await sender.SetupSender(publicKey);
  alter?.(encapsulatedSecret);
  return [await secretOf(ctx), await secretOf(await recipient.SetupRecipient(keyPair, encapsulatedSecret))];
}

test("it shares a secret with the library's own KEM, in both directions", async () => {
  for (let round = 0; round < 10; round++)
    for (const [sent, received] of [await meet(suite, library), await meet(library, suite)])
      expect(received).toEqual(sent);
});

test.each([
  ['ML-KEM', 0],
  ['X25519', 1100],
])('the secret depends on the %s half', async (_half, position) => {
  const [sent, received] = await meet(suite, suite, (encapsulation) => (encapsulation[position] ^= 1));
  expect(received).not.toEqual(sent);
});

test('a point of small order is refused, in a public key and in an encapsulation', async () => {
  await expect(meet(suite, suite, (encapsulation) => encapsulation.fill(0, -32))).rejects.toThrow(
    'Decapsulation failed',
  );
  const publicKey = await suite.SerializePublicKey((await suite.GenerateKeyPair()).publicKey);
  await expect(suite.SetupSender(await suite.DeserializePublicKey(publicKey.fill(0, -32)))).rejects.toThrow(
    'Encapsulation failed',
  );
});
