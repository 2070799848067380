// Strong noise suppression beside Chromium's own, in a real call: npm run bench:noise
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectCall, expect, expectDone, recordConnections, test } from '../e2e/support/world.ts';
import { cpuOf } from './instruments.ts';
import { bestLag, decibels, envelopeOf, mixtures, RATE, scoreOf, toWav } from './noise/signals.ts';
import { rounded } from './statistics.ts';

const { speech, mixed } = mixtures((path) => readFileSync(path));

test.use({ alone: true });

for (const [noise, samples] of Object.entries(mixed)) {
  test(`speech with ${noise}`, async ({ world }) => {
    test.setTimeout(300_000);
    world.isFrugal = false;
    const file = join(world.dir, 'mixed.wav');
    writeFileSync(file, toWav(samples));
    const { alice, bob } = await world.pair({ switches: [`--use-file-for-fake-audio-capture=${file}`] });
    const connections = await recordConnections(alice);
    const microphones = await alice.page.evaluateHandle(() => {
      const [opened, open] = [
        [] as MediaStreamTrack[],
        navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices),
      ];
      navigator.mediaDevices.getUserMedia = (wanted) =>
        open(wanted).then((stream) => (opened.push(...stream.getTracks()), stream));
      return opened;
    });
    // Gain control would move the level of whatever noise is left.
    await expectDone(alice, 'settings.change', { gainControl: false });
    await connectCall(alice, bob, 'bob', 'Voice');

    const rows: Record<string, Record<string, number>> = {};
    for (const strongNoiseSuppression of [false, true]) {
      await expectDone(alice, 'settings.change', { strongNoiseSuppression });
      await alice.page.waitForTimeout(3000);
      const cpu = await cpuOf([alice], 8);
      const [microphone, sent] = await alice.page
        .evaluate(
          async ([connections, microphones, length, sampleRate]) => {
            const sender = connections
              .flatMap((each) => each.getSenders())
              .find(({ track }) => track?.kind === 'audio')!;
            const context = new AudioContext({ sampleRate });
            const [merger, recorder] = [
              context.createChannelMerger(2),
              context.createScriptProcessor(16384, 2, 1),
            ];
            for (const [channel, track] of [microphones.at(-1)!, sender.track!].entries())
              context.createMediaStreamSource(new MediaStream([track])).connect(merger, 0, channel);
            merger.connect(recorder).connect(context.destination);
            const channels: number[][] = [[], []];
            await new Promise((resolve) => {
              recorder.onaudioprocess = ({ inputBuffer }) => {
                channels.forEach((samples, channel) => samples.push(...inputBuffer.getChannelData(channel)));
                if (channels[0]!.length >= length + sampleRate) resolve(undefined);
              };
            });
            await context.close();
            return channels.map((samples) => samples.slice(sampleRate, length + sampleRate).join());
          },
          [connections, microphones, speech.length, RATE] as const,
        )
        .then((texts) => texts.map((text) => Float32Array.from(text.split(','), Number)));
      await expect(alice.page.getByText('could not keep up')).toBeHidden();
      const delayMs = bestLag(envelopeOf(microphone!, 1), envelopeOf(sent!, 1), 400).lag;
      rows[strongNoiseSuppression ? 'strong' : 'chromium'] = { ...scoreOf(speech, sent!), cpu, delayMs };
    }
    const { chromium, strong } = rows;
    rows.input = scoreOf(speech, samples);
    for (const [name, row] of Object.entries(rows))
      console.log(
        noise,
        name,
        Object.entries(row)
          .map(([key, value]) => `${key} ${rounded(value)}`)
          .join(', '),
      );
    console.log(
      noise,
      `gain ${rounded(chromium!.betweenWordsDb! - strong!.betweenWordsDb!)} dB; clean speech ${rounded(decibels(speech))} dB overall`,
    );
  });
}
