import { EventEmitter } from 'node:events';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { connectToAny } from './tcp.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Each address connects after so many milliseconds, is refused, or stays silent. */
async function race(network: Record<string, number | 'refused' | 'silent'>) {
  const [tried, open] = [[] as string[], new Set<string>()];
  const outcome = connectToAny(Object.keys(network), 443, ({ host }) => {
    const socket = Object.assign(new EventEmitter(), { host, destroy: () => open.delete(host) });
    const fate = network[host]!;
    tried.push(host);
    open.add(host);
    if (fate === 'refused')
      setTimeout(() => open.delete(host) && socket.emit('error', new Error(`${host} refused`)));
    else if (fate !== 'silent') setTimeout(() => open.has(host) && socket.emit('connect'), fate);
    return socket as any;
  }).then(
    (socket: any) => socket.host,
    (error) => error.message,
  );
  await vi.advanceTimersByTimeAsync(11_000);
  return { outcome: await outcome, tried, open: [...open] };
}

test('a slow address is not given up for a later one that never answers', async () => {
  expect(await race({ '127.0.0.1': 900, '::1': 'silent' })).toMatchObject({
    outcome: '127.0.0.1',
    open: ['127.0.0.1'],
  });
});

test('a family that is broken costs one head start', async () => {
  expect(await race({ '::1': 'silent', '::2': 'silent', '127.0.0.1': 20 })).toEqual({
    outcome: '127.0.0.1',
    tried: ['::1', '127.0.0.1'],
    open: ['127.0.0.1'],
  });
});

test.each([
  [{ '::1': 'refused', '127.0.0.1': 'refused' }, '::1 refused; 127.0.0.1 refused'],
  [{ '::1': 'silent' }, 'the connection timed out'],
  [{}, 'the host has no address'],
] as const)('%j fails, and leaves nothing open', async (network, outcome) => {
  expect(await race(network)).toMatchObject({ outcome, open: [] });
});
