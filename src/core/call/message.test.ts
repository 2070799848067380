import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../bytes.ts';
import { publicKeyOf, sign } from '../ed25519.ts';
import { CallInbox, envelopeOf, stampsFor, type CallMessage } from './message.ts';

const NOW = 1_800_000_000_000;
const secret = new Uint8Array(32).fill(1);
const bob = { handle: 'bob', device: 'b'.repeat(64) };
const message: CallMessage = {
  id: '1'.repeat(32),
  callId: '2'.repeat(32),
  from: { handle: 'alice', device: toHex(publicKeyOf(secret)) },
  to: bob,
  expires: NOW + 60_000,
  body: { type: 'end', reason: 'busy' },
};
const signed = (each: CallMessage) => envelopeOf(each, (bytes) => sign(bytes, secret));
const open = (change: object, now = NOW) => new CallInbox(bob).open(signed({ ...message, ...change }), now);

test('a message is let through once', () => {
  const [inbox, envelope] = [new CallInbox(bob), signed(message)];
  expect(inbox.open(envelope, NOW)).toEqual({ message });
  expect(inbox.open(envelope, NOW + 180_000)).toEqual({ dropped: 'repeated' });
  expect(inbox.open(envelope, NOW + 180_001)).toEqual({ dropped: 'stale' });
});

test.each([
  ['misdirected', { to: { handle: 'carol' } }],
  ['misdirected', { to: { ...bob, device: 'c'.repeat(64) } }],
  ['forged', { from: { ...message.from, device: toHex(publicKeyOf(new Uint8Array(32))) } }],
  ['stale', { expires: NOW + 3_600_000 }],
  ['malformed', { body: { type: 'accept', exchangeKey: 'AAAA' } }],
])('%s: %j', (dropped, change) => {
  expect(open(change)).toEqual({ dropped });
});

test('fields and end reasons from a later release do no harm', () => {
  expect(open({ novel: 1, body: { type: 'end', reason: 'novel' } })).toMatchObject({
    message: { body: { reason: 'hungUp' } },
  });
});

test('no character of the payload can be changed', () => {
  const envelope = signed(message);
  fc.assert(
    fc.property(fc.nat(envelope.payload.length - 1), fc.constantFrom(...'0abx" '), (at, character) => {
      const payload = envelope.payload.slice(0, at) + character + envelope.payload.slice(at + 1);
      expect('message' in new CallInbox(bob).open({ ...envelope, payload }, NOW)).toBe(
        payload === envelope.payload,
      );
    }),
  );
});

test('when the clocks disagree a message goes out for each, is taken once, and is suspect if it rests on the server', () => {
  const HOUR = 3_600_000;
  const received = (sender: number, server: number, receiver: number) => {
    const inbox = new CallInbox(bob);
    return stampsFor(NOW + sender, NOW + server)
      .map((stamp) => inbox.open(signed({ ...message, ...stamp }), NOW + receiver, [NOW + server]))
      .map((opened) =>
        'dropped' in opened ? opened.dropped : opened.message.mayBeOld ? 'suspect' : 'fresh',
      );
  };
  expect(received(0, 0, 0)).toEqual(['fresh']);
  expect(received(0, 0, HOUR)).toEqual(['suspect']);
  expect(received(HOUR, 0, 0)).toEqual(['stale', 'suspect']);
  expect(received(0, HOUR, 0)).toEqual(['fresh', 'repeated']);
});
