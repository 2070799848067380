import { expect, test } from 'vitest';
import { KeyExchange } from './key-exchange.ts';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((handle) => ({
  handle,
  device: handle[0].repeat(64),
}));
const gated = ({ handle, device }: typeof alice) =>
  ({ handle, devices: [{ id: device, name: 'Mac' }] }) as any;
const key = { epoch: 3, secret: new Uint8Array(32).fill(9) };

test('a media key opens only for its call, its sender, its addressee and its epoch', async () => {
  const [sender, receiver] = [await KeyExchange.create('call', alice), await KeyExchange.create('call', bob)];
  const sealed = await sender.seal(key, gated(bob), bob.device, receiver.publicKey);
  expect(await receiver.open(sealed, gated(alice), alice.device)).toEqual(key);

  await expect(receiver.open(sealed, gated(carol), carol.device)).rejects.toThrow();
  await expect(receiver.open({ ...sealed, epoch: 4 }, gated(alice), alice.device)).rejects.toThrow();
  await expect(
    (await KeyExchange.create('call', bob)).open(sealed, gated(alice), alice.device),
  ).rejects.toThrow();
  const fromOtherCall = await (
    await KeyExchange.create('other', alice)
  ).seal(key, gated(bob), bob.device, receiver.publicKey);
  await expect(receiver.open(fromOtherCall, gated(alice), alice.device)).rejects.toThrow();
});

test('no key is sealed to a device that the gate did not see', async () => {
  const sender = await KeyExchange.create('call', alice);
  await expect(sender.seal(key, gated(bob), carol.device, sender.publicKey)).rejects.toThrow(
    'did not pass the gate',
  );
});

test('a prepared context serves one key, on either side alone, and only the inputs that it was made from', async () => {
  const first = { ...key, epoch: 0 };
  const [sender, receiver] = [await KeyExchange.create('call', alice), await KeyExchange.create('call', bob)];
  const seal = (to = receiver) => sender.seal(first, gated(bob), bob.device, to.publicKey);
  const encapsulation = await sender.prepareToSeal(gated(bob), bob.device, receiver.publicKey);
  await receiver.prepareToOpen(gated(alice), alice.device, encapsulation);

  const restarted = await KeyExchange.create('call', bob);
  expect(await restarted.open(await seal(restarted), gated(alice), alice.device)).toEqual(first);

  const [prepared, again] = [await seal(), await seal()];
  expect([prepared, again].map((sealed) => sealed.encapsulation === encapsulation)).toEqual([true, false]);
  await expect(receiver.open(prepared, gated(carol), carol.device)).rejects.toThrow();
  for (const sealed of [again, prepared, prepared])
    expect(await receiver.open(sealed, gated(alice), alice.device)).toEqual(first);
});
