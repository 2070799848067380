import { expect, test } from 'vitest';
import { DAY_MS } from '../durations.ts';
import { ReplayTable } from './replay-table.ts';
import { isPastRemembering, noInvitesBefore, withInvite } from './seen-invites.ts';

test.each([
  ['one sender', () => 'alice'],
  ['ever new senders', (count: number) => `forged ${count}`],
  ['many senders in turn', (count: number) => `forged ${count % 300}`],
])('a flood from %s stays bounded, and lets no message through again', (_name, senderOf) => {
  const table = new ReplayTable();
  expect(table.admit('alice', 'first', 1000)).toBe(true);
  for (let count = 0; count < 100_000; count++) table.admit(senderOf(count), String(count), 2000 + count);
  expect(table.size).toBeLessThanOrEqual(256 * 256);
  expect(table.admit('alice', 'first', 1000)).toBe(false);
  expect(table.admit('alice', 'later', 200_000)).toBe(true);
});

test("one sender's flood does not block another", () => {
  const table = new ReplayTable();
  for (let count = 0; count < 1000; count++) table.admit('eve', String(count), 9000 + count);
  expect(table.admit('alice', 'first', 1000)).toBe(true);
});

test('an invite is remembered, or else is too old to count as missed', () => {
  const now = 100 * DAY_MS;
  let invites = noInvitesBefore(0);
  expect([16, 14].map((days) => isPastRemembering(invites, now - days * DAY_MS, now))).toEqual([true, false]);
  for (let count = 0; count < 1500; count++)
    invites = withInvite(invites, { id: String(count), callId: '', sentAt: now - 2000 + count }, now);
  expect(invites.seen).toHaveLength(1000);
  expect([499, 500].map((count) => isPastRemembering(invites, now - 2000 + count, now))).toEqual([
    true,
    false,
  ]);
});
