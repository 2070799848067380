import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MediaLane } from './media-turns.ts';

test('a backlog of media leaves the event loop its turns, and one member cannot hold up another', async () => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const [busy, quiet, gone] = [1, 2, 3].map(() => new MediaLane({ cork() {}, uncork() {} }));
  const done: (number | string)[] = [];
  const taking1ms = (name: number | string) => () => void (done.push(name), now++);
  const backlog = Array.from({ length: 100 }, (_, packet) => packet);
  for (const packet of backlog) busy.add(10, taking1ms(packet));
  quiet.add(10, taking1ms('quiet'));
  gone.add(10, taking1ms('gone'));
  gone.close();

  await nextTurn();
  expect([done.length, busy.waitingBytes]).toEqual([16, 840]);
  await expect.poll(() => busy.waitingBytes).toBe(0);
  expect(done).toEqual(backlog.toSpliced(16, 0, 'quiet' as never));
});
