import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { ConnectionRefused, refuse } from '../../core/pinning/verdict.ts';
import { Unreachable } from '../failures.ts';
import { ApiClient } from './api-client.ts';
import { DeviceKey } from './device-key.ts';

const cut = new Unreachable('cut');
const refused = new ConnectionRefused(refuse('pinMismatch', 'another key'));

test.each([
  ['one broken connection is tried again', [cut], 'note', 2],
  ['a second is final', [cut, cut], cut, 2],
  ['a refusal is final', [refused], refused, 1],
])('reading the log: %s', async (_name, failures, outcome, requests) => {
  const fetch = vi.fn().mockResolvedValue({ status: 200, headers: new Headers(), body: Buffer.from('note') });
  for (const failure of failures) fetch.mockRejectedValueOnce(failure);
  const answer = new ApiClient({ fetch }, new DeviceKey(randomBytes(32))).checkpoint();
  expect(
    await answer.then(
      ({ text }) => text,
      (error) => error,
    ),
  ).toBe(outcome);
  expect(fetch).toHaveBeenCalledTimes(requests);
});
