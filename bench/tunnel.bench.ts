// Sound through the server's TLS port, beside sound over UDP on the same link: npm run bench:tunnel
import { setTimeout as delay } from 'node:timers/promises';
import { moveServerFarAway } from '../e2e/support/far-network.ts';
import { connectCall, test } from '../e2e/support/world.ts';
import { Phone } from '../src/demo/phone.ts';
import { press } from './instruments.ts';
import { probeMedia } from './media-probes.ts';
import { median, rangeOf, rounded } from './statistics.ts';

const ROUNDS = 3;
const BEEPS = 12;
const LINKS = {
  'a fast link': undefined,
  '500 kbit/s each way, which both apps share': [500, { isUpwardToo: true }],
  '1,000 kbit/s down, which both apps share, and a fast way up': [1000, { isUpwardToo: false }],
} as const;

/** A microphone that beeps when asked, and a camera whose picture is noise, which takes all the bits it is given. */
const replaceDevices = ({ page }: Phone) =>
  page.evaluateHandle(() => {
    const context = new AudioContext();
    const [tone, gate, out] = [
      new OscillatorNode(context),
      new GainNode(context, { gain: 0 }),
      new MediaStreamAudioDestinationNode(context),
    ];
    tone.connect(gate).connect(out);
    tone.start();
    const canvas = Object.assign(document.createElement('canvas'), { width: 320, height: 180 });
    const picture = new ImageData(320, 180);
    setInterval(() => {
      for (let at = 0; at < picture.data.length; at += 57_600)
        crypto.getRandomValues(picture.data.subarray(at, at + 57_600));
      canvas.getContext('2d')!.putImageData(picture, 0, 0);
    }, 66);
    navigator.mediaDevices.getUserMedia = async (wanted) =>
      wanted?.audio ? out.stream.clone() : canvas.captureStream(15);
    return () => {
      gate.gain.setValueAtTime(0.5, context.currentTime).setValueAtTime(0, context.currentTime + 0.3);
      return Date.now();
    };
  });

const listenTo = ({ page }: Phone) =>
  page.evaluateHandle(() => {
    const context = new AudioContext();
    const [analyser, samples] = [new AnalyserNode(context, { fftSize: 1024 }), new Float32Array(1024)];
    context
      .createMediaStreamSource(document.querySelector('audio')!.srcObject as MediaStream)
      .connect(analyser);
    return async () => {
      for (
        const deadline = Date.now() + 5000;
        Date.now() < deadline;
        await new Promise((resolve) => setTimeout(resolve, 5))
      ) {
        analyser.getFloatTimeDomainData(samples);
        if (samples.some((sample) => sample > 0.1)) break;
      }
      return Date.now();
    };
  });

test.use({ alone: true });

for (const route of ['UDP', 'the tunnel']) {
  test(`answer to sound, by ${route}`, async ({ world }) => {
    const network = await moveServerFarAway(world);
    world.isFrugal = false;
    if (route !== 'UDP') network.blockUdp();
    const { alice, bob } = await world.pair();
    const times = { afterRinging: [] as number[], atOnce: [] as number[] };
    for (let round = 0; round < 2 * ROUNDS; round++) {
      const probes = [await probeMedia(alice), await probeMedia(bob)];
      await alice.call('bob', 'Voice');
      await bob.button('Answer').waitFor();
      if (round % 2) await delay(3000);
      const pressed = await press(bob, 'Answer');
      const heard = Math.max(...(await Promise.all(probes.map((probe) => probe.firstSound()))));
      times[round % 2 ? 'afterRinging' : 'atOnce'].push(heard - pressed);
      await alice.button('Hang up').click();
    }
    for (const [when, all] of Object.entries(times))
      console.log(`${route}, ${when}: ${rounded(median(all))} ms`, rangeOf(all));
  });

  for (const [name, limit] of Object.entries(LINKS)) {
    test(`mouth to ear with video, by ${route}, on ${name}`, async ({ world }) => {
      const network = await moveServerFarAway(world);
      world.isFrugal = false;
      if (route !== 'UDP') network.blockUdp();
      const { alice, bob } = await world.pair();
      const [beep] = await Promise.all([alice, bob].map(replaceDevices));
      if (limit) network.limit(limit[0], limit[1]);
      await connectCall(alice, bob, 'bob');
      await delay(6000);
      const [hear, delays] = [await listenTo(bob), [] as number[]];
      for (let count = 0; count < BEEPS; count++) {
        const [heard, sent] = await Promise.all([
          hear.evaluate((listen) => listen()),
          beep!.evaluate((start) => start()),
        ]);
        delays.push(heard - sent);
        await delay(700);
      }
      console.log(`${route}, ${name}: ${rounded(median(delays))} ms`, rangeOf(delays));
    });
  }
}
