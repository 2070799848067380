import { expect, test } from 'vitest';
import { isLiveChallenge, makeChallenge } from './challenges.ts';

test('a challenge lives for a minute, on the server that made it, unaltered', () => {
  const key = new Uint8Array(32).fill(1);
  const challenge = makeChallenge(key, 1000);
  expect(isLiveChallenge(key, challenge, 60_999)).toBe(true);
  expect(isLiveChallenge(key, challenge, 61_000)).toBe(false);
  expect(isLiveChallenge(key, `9${challenge}`, 61_000)).toBe(false);
  expect(isLiveChallenge(new Uint8Array(32), challenge, 1000)).toBe(false);
});
