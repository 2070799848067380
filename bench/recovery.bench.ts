// From the end of a fault until the other side's sound plays again: npm run bench:recovery
import { moveServerFarAway } from '../e2e/support/far-network.ts';
import { OUTAGES } from '../e2e/support/outages.ts';
import { expect, expectToHear, test, watchStatuses } from '../e2e/support/world.ts';
import type { Phone } from '../src/demo/phone.ts';

const ROUNDS = 3;

/** Waits for a tone that starts after this call. The test tone pulses, which adds up to 250 ms. */
const nextSound = ({ page }: Phone) =>
  page.evaluate(async () => {
    const context = new AudioContext();
    const analyser = new AnalyserNode(context);
    const samples = new Float32Array(256);
    let tapped: unknown;
    for (
      const deadline = Date.now() + 20_000;
      Date.now() < deadline;
      await new Promise((resolve) => setTimeout(resolve, 20))
    ) {
      const stream = document.querySelector('audio')?.srcObject as MediaStream | undefined;
      if (stream && stream !== tapped)
        context.createMediaStreamSource((tapped = stream) as MediaStream).connect(analyser);
      analyser.getFloatTimeDomainData(samples);
      if (samples.some((sample) => sample > 0.03)) return context.close();
    }
    throw new Error('no sound came');
  });

test.use({ alone: true });

for (let round = 1; round <= ROUNDS; round++) {
  test(`round ${round}`, async ({ world }) => {
    const network = await moveServerFarAway(world);
    const { alice, bob } = await world.pair();
    await alice.call('bob', 'Voice');
    await bob.button('Answer').click();
    const seconds: Record<string, number> = {};
    async function time(name: string, started = performance.now()) {
      await Promise.all([nextSound(alice), nextSound(bob)]);
      seconds[name] = Number(((performance.now() - started) / 1000).toFixed(1));
    }
    await time('baseline: answering');
    const shown = await watchStatuses(alice);
    for (const [name, begin] of Object.entries(OUTAGES)) {
      await expectToHear(alice, 'bob');
      await shown();
      const end = await begin(world, network);
      const isInstant = name === 'a changed address';
      const begun = performance.now();
      await expect.poll(shown, { intervals: [50] }).toContain('Reconnecting…');
      await end();
      await time(name, isInstant ? begun : undefined);
    }
    console.log(seconds);
  });
}
