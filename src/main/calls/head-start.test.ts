import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { HeadStart } from './head-start.ts';

const notice = { callId: 'one', from: { handle: 'alice', device: 'laptop' } };
const from = (change: object) => ({ ...notice, from: { ...notice.from, ...change } });

function callee() {
  const prove = vi.fn(async (handle: string) => ({ handle }));
  const devicesOf = (handle: string) =>
    handle === 'stranger' ? undefined : [{ id: 'laptop' }, { id: 'desk' }];
  const services = {
    gate: { log: { prove }, trust: { devicesOf } },
    contacts: { isAccepted: (handle: string) => handle !== 'blocked' },
  };
  return { prove, headStart: new HeadStart(services as any) };
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('an early lookup serves once, and only the invite that it was begun for', async () => {
  const { headStart } = callee();
  headStart.hear(notice);
  for (const other of [{ ...notice, callId: 'two' }, from({ device: 'desk' }), from({ handle: 'carol' })])
    expect(headStart.take(other)).toBeUndefined();
  expect(await headStart.take(notice)).toEqual({ handle: 'alice' });
  expect(headStart.take(notice)).toBeUndefined();
});

test('an invite that was held back gets no lookup from before', () => {
  const { headStart } = callee();
  headStart.hear(notice);
  vi.advanceTimersByTime(2000);
  expect(headStart.take(notice)).toBeUndefined();
});

test('only a trusted device of a contact causes a lookup, and a flood causes one in two seconds', () => {
  const { headStart, prove } = callee();
  for (const other of [{ device: 'planted' }, { handle: 'stranger' }, { handle: 'blocked' }])
    headStart.hear(from(other));
  expect(prove).not.toHaveBeenCalled();

  for (let count = 0; count < 600; count++) {
    headStart.hear({ ...notice, callId: String(count) });
    void headStart.take({ ...notice, callId: String(count) });
    vi.advanceTimersByTime(100);
  }
  expect(prove).toHaveBeenCalledTimes(30);
});
