// What grows over 100 calls in a row, and over one call of 30 minutes: npm run bench:endurance
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { connectCall, expectToReceive, test, type World } from '../e2e/support/world.ts';
import type { Phone } from '../src/demo/phone.ts';
import { pidsOf, sum } from './instruments.ts';

// Longer than the server waits before it removes an empty room.
const SETTLE_MS = 5000;
const WITH_COLLECTOR = { switches: ['--js-flags=--expose-gc'] };

/** Without mapped files, whose share changes as other programs come and go. */
const megabytesIn = (pid: number) =>
  sum(
    [...readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8').matchAll(/^Pss_(?:Anon|Shmem):\s+(\d+)/gm)].map(
      ([, size]) => Number(size),
    ),
  ) / 1000;
const descriptorsOf = (pid: number) => readdirSync(`/proc/${pid}/fd`).length;
const threadsOf = (pid: number) =>
  readdirSync(`/proc/${pid}/task`).map((thread) => readFileSync(`/proc/${pid}/task/${thread}/comm`, 'utf8'));

async function countWhatIsHeld({ server }: World, phone: Phone) {
  const inspector = await phone.page.context().newCDPSession(phone.page);
  await inspector.send('HeapProfiler.collectGarbage');
  const pageHeap = (await inspector.send('Runtime.getHeapUsage')).usedSize;
  await inspector.detach();
  const mainHeap = await phone.app.evaluate(() => (gc!(), process.memoryUsage().heapUsed));
  const pids = await pidsOf(phone);
  const port = server.janusAccess.port.toString(16).toUpperCase().padStart(4, '0');
  return {
    appMb: Math.round(sum(pids.map(megabytesIn))),
    mainHeapMb: (mainHeap / 1e6).toFixed(1),
    pageHeapMb: (pageHeap / 1e6).toFixed(1),
    appDescriptors: sum(pids.map(descriptorsOf)),
    appThreads: pids.flatMap(threadsOf).length,
    serverMb: Math.round(megabytesIn(server.pid)),
    serverDescriptors: descriptorsOf(server.pid),
    janusMb: Math.round(megabytesIn(server.janusPid)),
    // A session ends with its socket, and each handle has a thread.
    janusSessions:
      readFileSync('/proc/net/tcp', 'utf8').match(new RegExp(`: \\w+:${port} \\w+:\\w+ 01 `, 'g'))?.length ??
      0,
    janusHandles: threadsOf(server.janusPid).filter((name) => name.startsWith('hloop')).length,
  };
}

/** Drawing a picture to check its colour would leave a copy in Chromium's image cache after every call. */
const expectDecoding = (...phones: Phone[]) =>
  Promise.all(
    phones.map(({ page }) =>
      page.waitForFunction(
        () => {
          const [sound, picture] = ['sound', 'picture'].map((what) =>
            document.querySelector<any>(`[aria-label="Their ${what}"]`),
          );
          return sound?.currentTime > 0 && picture?.getVideoPlaybackQuality().totalVideoFrames >= 3;
        },
        undefined,
        { polling: 50 },
      ),
    ),
  );

test('100 calls in a row', async ({ world }) => {
  test.setTimeout(20 * 60_000);
  const { alice, bob } = await world.pair(WITH_COLLECTOR);
  for (let calls = 1; calls <= 100; calls++) {
    await connectCall(alice, bob, 'bob');
    await expectDecoding(alice, bob);
    await bob.button('Hang up').click();
    await alice.button('Close').click();
    if (calls !== 1 && calls % 25 !== 0) continue;
    await delay(SETTLE_MS);
    console.log(JSON.stringify({ calls, ...(await countWhatIsHeld(world, alice)) }));
  }
});

test('one call of 30 minutes', async ({ world }) => {
  test.setTimeout(35 * 60_000);
  const { alice, bob } = await world.pair(WITH_COLLECTOR);
  await connectCall(alice, bob, 'bob');
  const started = Date.now();
  for (const minutes of [1, 5, 10, 15, 20, 25, 30]) {
    await delay(started + minutes * 60_000 - Date.now());
    console.log(JSON.stringify({ minutes, ...(await countWhatIsHeld(world, alice)) }));
  }
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
});
