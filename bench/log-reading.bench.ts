// How long the real app takes over its first read of a large log, and how much memory it needs: npm run bench:log
import { statSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Bot } from '../e2e/support/bot.ts';
import { fillLog } from '../e2e/support/fill-log.ts';
import { expect, test, viaBridge } from '../e2e/support/world.ts';

const MEGABYTE = 1_000_000;
// The index on disk holds every whole tile, so its size shows when the read is done.
const [TILE_ENTRIES, ENTRY_BYTES] = [256, 48];

// The smallest log is the baseline.
for (const entries of [1000, 100_000, 1_000_000]) {
  test(`${entries} entries`, async ({ world }) => {
    test.setTimeout(600_000);
    fillLog(world.server.paths.database, entries);
    await Bot.enrol(await world.server.start(), 'bob');
    const alice = await world.launch('alice');
    const indexBytes = () =>
      statSync(world.accountFile('alice', 'log-index.v1'), { throwIfNoEntry: false })?.size ?? 0;
    const peak = { resident: 0, heap: 0 };
    const started = performance.now();
    await alice.join(await world.server.invite(), 'alice', 'Alice');
    do {
      await delay(100);
      const { rss, heapUsed } = await alice.app.evaluate(() => process.memoryUsage());
      Object.assign(peak, { resident: Math.max(peak.resident, rss), heap: Math.max(peak.heap, heapUsed) });
    } while (indexBytes() < Math.floor(entries / TILE_ENTRIES) * TILE_ENTRIES * ENTRY_BYTES);
    const read = performance.now();
    expect((await viaBridge(alice, 'contacts.safetyNumber', { handle: 'bob' })).ok).toBe(true);
    console.log({
      entries,
      joinAndReadSeconds: Number(((read - started) / 1000).toFixed(1)),
      newContactMs: Math.round(performance.now() - read),
      peakResidentMb: Math.round(peak.resident / MEGABYTE),
      peakHeapMb: Math.round(peak.heap / MEGABYTE),
      indexMb: Number((indexBytes() / MEGABYTE).toFixed(1)),
    });
  });
}
