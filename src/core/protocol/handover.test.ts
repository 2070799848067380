import { expect, test } from 'vitest';
import { toBase64, toHex } from '../bytes.ts';
import { newExchangeKeyPair } from '../call/key-exchange.ts';
import { publicKeyOf, sign } from '../ed25519.ts';
import { offerHandoverKey, openHandover, sealHandover, type Handover } from './handover.ts';

const [first, fresh, server] = [1, 2, 3].map((fill) => {
  const secret = new Uint8Array(32).fill(fill);
  return { id: toHex(publicKeyOf(secret)), sign: (bytes: Uint8Array) => toBase64(sign(bytes, secret)) };
});
const parties = { code: 'code', by: first.id, device: fresh.id };
const handover: Handover = {
  version: 1,
  trust: { rebuilt: false, records: [{ handle: 'alice', devices: [], verified: false }] },
  contacts: { blocked: ['eve'], nicknames: [] },
  ownKeys: { acknowledged: [], revoked: [] },
};

test('only the new device can open a handover, and only the approving one can make it', async () => {
  const [keyPair, serversPair] = [await newExchangeKeyPair(), await newExchangeKeyPair()];
  const key = await offerHandoverKey(parties, keyPair, fresh.sign);
  const sealed = await sealHandover(handover, parties, key, first.sign);
  expect(await openHandover(sealed, parties, keyPair)).toEqual(handover);
  await expect(openHandover(sealed, parties, serversPair)).rejects.toThrow();
  await expect(openHandover(sealed, { ...parties, code: 'other' }, keyPair)).rejects.toThrow('did not sign');

  const swapped = await offerHandoverKey(parties, serversPair, server.sign);
  await expect(sealHandover(handover, parties, swapped, first.sign)).rejects.toThrow('did not sign');
  const forged = await sealHandover(handover, parties, key, server.sign);
  await expect(openHandover(forged, parties, keyPair)).rejects.toThrow('did not sign');
});
