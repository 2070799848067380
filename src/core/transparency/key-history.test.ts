import { expect, test } from 'vitest';
import { CallCodeExchange } from '../call/call-code.ts';
import { toBase64, toHex } from '../bytes.ts';
import { publicKeyOf, sign } from '../ed25519.ts';
import { checkWitnessed } from './cosignature.ts';
import { activeKeys, keyHistory, linkBytes, linkedTo, unapprovedKeys } from './key-history.ts';

const [first, second, third] = [1, 2, 3]
  .map((fill) => new Uint8Array(32).fill(fill))
  .map((secret) => ({ secret, id: toHex(publicKeyOf(secret)) }));
type Key = typeof first;
function link(by: Key, device: Key, signers = [by, device]) {
  const [approval, acceptance] = signers.map(({ secret }) =>
    toBase64(sign(linkBytes('bob', by.id, device.id), secret)),
  );
  return { by: by.id, device: device.id, approval, acceptance };
}
const history = (revokedAt?: number) => [
  { id: first.id, addedAt: 0, revokedAt },
  { id: second.id, addedAt: 10 },
  { id: third.id, addedAt: 20 },
];
const reach = (from: Key, links: ReturnType<typeof link>[], revokedAt?: number) =>
  linkedTo([from.id], { handle: 'bob', history: history(revokedAt), links }).size;

test('links tie devices together in both directions, through one that was revoked later', () => {
  expect(reach(third, [link(first, second), link(first, third)], 25)).toBe(3);
});

test('a link counts only with both signatures, from an older device that was not yet revoked', () => {
  expect(reach(second, [link(first, second, [first, first])])).toBe(1);
  expect(reach(first, [link(first, second, [second, second])])).toBe(1);
  expect(reach(first, [link(third, first)])).toBe(1);
  expect(reach(second, [link(first, second), link(first, third)], 15)).toBe(2);
});

test('a key from before a reset is no stranger, but one that was active beside mine is', () => {
  const strangers = (revokedAt?: number) =>
    unapprovedKeys(history(revokedAt), new Set([second.id, third.id])).length;
  expect([strangers(5), strangers(15), strangers(undefined)]).toEqual([0, 1, 1]);
});

test('logging a revoked key again does not bring it back', () => {
  expect(
    activeKeys(
      keyHistory(
        [
          { index: 0, key: 'a' },
          { index: 2, key: 'a' },
        ],
        [{ index: 1, key: 'a' }],
      ),
    ),
  ).toEqual([]);
});

const HOUR = 3_600_000;
test.each([
  [[0, -23], undefined, undefined],
  [[0], undefined, 'notWitnessed'],
  [[0, -25], 0, 'staleCheckpoint'],
  [[0, 999], 0, 'staleCheckpoint'],
  [[-48, -48], -48, 'wrongClock'],
  [[1, 1], undefined, 'wrongClock'],
])('with cosignatures at %j hours and the server at %j: %s', (hours, server, reason) => {
  const check = () =>
    checkWitnessed(
      hours.map((hour) => hour * HOUR),
      2,
      0,
      server && server * HOUR,
    );
  if (reason) expect(check).toThrow(expect.objectContaining({ reason }));
  else expect(check).not.toThrow();
});

test('the call code agrees, and a caller cannot choose its nonce after seeing the answer', () => {
  const [one, two] = ['a', 'b'].map((name) => ({ device: name, exchangeKey: name, nonce: name }));
  const [caller, callee, fooled] = [one, two, two].map((own) => new CallCodeExchange('call', own));
  caller.finishAsCaller(two);
  expect(callee.finishAsCallee({ ...one, nonce: 'ground' }, caller.commitment)).toBe(false);
  expect(callee.finishAsCallee(one, caller.commitment)).toBe(true);
  fooled.finishAsCallee({ ...one, exchangeKey: 'swapped' }, caller.commitment);
  expect([callee.code === caller.code, fooled.code === caller.code]).toEqual([true, false]);
});
