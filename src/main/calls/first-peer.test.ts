import { expect, test, vi } from 'vitest';
import { Scope } from '../../core/scope.ts';
import { FirstPeer } from './first-peer.ts';
import { SpareKeyPair } from './spare-key-pair.ts';

const [self, device] = [{ handle: 'bob', device: 'b'.repeat(64) }, 'a'.repeat(64)];

const calledWith = (others: string[], spareKeyPair = new SpareKeyPair()) =>
  new FirstPeer(
    { self, spareKeyPair } as any,
    { id: 'call', peer: 'alice', video: false, invite: { device, others } as any },
    new Scope(),
  );

async function handshakeOf(peer: FirstPeer) {
  await peer.passGate({ handle: 'alice', devices: [{ id: device, name: 'Mac' }] } as any);
  return peer.handshake;
}

test('a spare key pair serves one call only', async () => {
  const spare = new SpareKeyPair();
  spare.refill();
  const [first, second] = [
    await handshakeOf(calledWith([], spare)),
    await handshakeOf(calledWith([], spare)),
  ];
  expect(first.exchange.publicKey).not.toBe(second.exchange.publicKey);
});

test('a guest of a running call connects to no feed before it answers', () => {
  expect([calledWith([]).likelyDevices, calledWith(['carol']).likelyDevices]).toEqual([[device], []]);
});

test('a device that repeats `prepare` causes no more work', async () => {
  const handshake = await handshakeOf(calledWith([]));
  const open = vi.spyOn(handshake.exchange, 'prepareToOpen').mockResolvedValue();
  const body = { type: 'prepare', exchangeKey: handshake.exchange.publicKey, encapsulation: '' } as const;
  expect(await handshake.receive(device, body)).toMatchObject({ type: 'prepare' });
  expect(await handshake.receive(device, body)).toBeUndefined();
  expect(open).toHaveBeenCalledOnce();
});
