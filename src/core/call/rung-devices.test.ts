import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Scope } from '../scope.ts';
import { RungDevices } from './rung-devices.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test.each([
  ['a', 'a:busy', 'busy at once'],
  ['ab', 'a:busy b:unverified', 'unverified at once'],
  ['ab', 'a:busy', 'busy later'],
  ['ab', 'a:busy b:ringing', 'rings on'],
  ['ab', 'b:ringing a:busy', 'rings on'],
  ['ab', 'a:unverified b:pending', 'rings on'],
  ['ab', 'a:busy b:ringing b:failed', 'failed at once'],
  ['ab', 'a:busy a:ringing', 'busy later'],
  ['ab', 'a:ringing b:declined', 'settled'],
  ['ab', 'a:busy b:ringing b:accept', 'settled'],
])('devices %s saying %s: %s', (ids, messages, expected) => {
  let [outcome, when] = ['', 'at once'];
  const devices = new RungDevices(
    [...ids].map((id) => ({ id })),
    new Scope(),
    (reason) => (outcome ||= `${reason} ${when}`),
  );
  for (const [device, word] of messages.split(' ').map((each) => each.split(':'))) {
    const body = ['ringing', 'pending', 'accept'].includes(word)
      ? { type: word }
      : { type: 'end', reason: word };
    if (devices.settles(device, body as any)) outcome = 'settled';
  }
  when = 'later';
  vi.advanceTimersByTime(4000);
  expect(outcome || 'rings on').toBe(expected);
});
