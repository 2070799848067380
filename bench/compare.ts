// Pinline beside a plain Janus client: npm run bench -- [--quick] [--json] [--chart FILE]
import { writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { connectCall, expectBothToHear, expectToReceive } from '../e2e/support/world.ts';
import type { Phone } from '../src/demo/phone.ts';
import { cameraPicture } from './camera-picture.ts';
import { chartOf } from './chart.ts';
import { CONTENDERS, launch, type Contender } from './contenders.ts';
import { cpuOf, megabytesOf, press, within } from './instruments.ts';
import { mouthToEar, probeMedia, timeInWorker } from './media-probes.ts';
import { setStage, type Stage } from './stage.ts';
import { compared } from './statistics.ts';

const ROUND_TRIP_MS = 50;
// People take longer than this to answer.
const RING_MS = 3000;
const ROUNDS_AT_720P = 3;
const unitOf = (measure: string) =>
  /Cpu/.test(measure) ? '% of a core' : /Memory/.test(measure) ? 'MB' : /Height/.test(measure) ? 'px' : 'ms';

const { values: flags } = parseArgs({
  options: { quick: { type: 'boolean' }, json: { type: 'boolean' }, chart: { type: 'string' } },
});

type Sample = Record<string, number | undefined>;

const heightPlayedBy = ({ page }: Phone) =>
  page.getByLabel('Their picture').evaluate((video: HTMLVideoElement) => video.videoHeight);

/** Both apps are started afresh, so this is the first call of each. */
async function sample(stage: Stage, contender: Contender, isFar: boolean): Promise<Sample> {
  await using alice = await launch(stage, contender, 'alice');
  if (!isFar) await delay(3000);
  const idleMemory = await megabytesOf(alice);
  await using bob = await launch(stage, contender, 'bob');
  const probes = [await probeMedia(alice), await probeMedia(bob)] as const;
  const callToRinging = await contender.ring(stage, alice, bob);
  await delay(RING_MS);
  const pressed = await press(bob, 'Answer');
  const onBothSides = async (step: 'firstSound' | 'firstPicture') =>
    Math.max(...(await Promise.all(probes.map((probe) => probe[step]())))) - pressed;
  const [answerToAudio, answerToPicture] = await Promise.all([
    onBothSides('firstSound'),
    onBothSides('firstPicture'),
  ]);
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  if (isFar)
    return {
      answerToAudioFar: answerToAudio,
      answerToPictureFar: answerToPicture,
      callToRingingFar: callToRinging,
    };

  await delay(flags.quick ? 1000 : 3000);
  const callCpu = await cpuOf([alice, bob], flags.quick ? 3 : 6);
  const headline = {
    answerToAudio,
    callCpu,
    startUp: alice.startUp,
    idleMemory,
    answerToPicture,
    callToRinging,
  };
  if (flags.quick) return headline;
  return {
    ...headline,
    pictureHeight: await heightPlayedBy(alice),
    mouthToEar: await mouthToEar(...probes),
    encryptionDelay: contender === CONTENDERS.ours ? await timeInWorker(alice) : undefined,
  };
}

async function sampleAt720p(stage: Stage, contender: Contender, pictures: Buffer[]): Promise<Sample> {
  await using alice = await launch(stage, contender, 'alice', pictures[0]);
  await using bob = await launch(stage, contender, 'bob', pictures[1]);
  await contender.ring(stage, alice, bob);
  await press(bob, 'Answer');
  // The picture grows with the estimate of the bandwidth.
  for (const phone of [alice, bob]) {
    await phone.page.getByLabel('Their picture').waitFor();
    while ((await heightPlayedBy(phone)) < 720) await delay(500);
  }
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  await delay(3000);
  return { callCpu720p: await cpuOf([alice, bob], 6), pictureHeight720p: await heightPlayedBy(alice) };
}

/** Here the baseline is Pinline itself, in the same voice call while both talk. */
async function sampleMuting(stage: Stage) {
  await using alice = await launch(stage, CONTENDERS.ours, 'alice');
  await using bob = await launch(stage, CONTENDERS.ours, 'bob');
  await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
  await connectCall(alice, bob, 'bob', 'Voice');
  for (let round = 0; round < rounds; round++) {
    await expectBothToHear(alice, bob);
    for (const [name, button] of [
      ['baseline', 'Mute'],
      ['ours', 'Unmute'],
    ] as const) {
      await delay(2000);
      samples[name].push({ mutedCpu: await cpuOf([alice, bob], 4) });
      for (const phone of [alice, bob]) await press(phone, button);
    }
  }
}

const rounds = flags.quick ? 3 : 7;
const samples = { ours: [] as Sample[], baseline: [] as Sample[] };
for (const roundTripMs of flags.quick ? [0] : [0, ROUND_TRIP_MS]) {
  await using stage = await setStage(roundTripMs);
  for (let round = 1; round <= rounds; round++) {
    console.error(`Round ${round} of ${rounds}, with ${roundTripMs} ms added to each round trip…`);
    for (const name of ['ours', 'baseline'] as const)
      samples[name].push(await within(90, sample(stage, CONTENDERS[name], roundTripMs > 0)));
  }
  if (flags.quick || roundTripMs > 0) continue;
  console.error('Muting a voice call, and calls at 720p…');
  await within(180, sampleMuting(stage));
  const pictures = [cameraPicture('alice'), cameraPicture('bob')];
  for (let round = 0; round < ROUNDS_AT_720P; round++)
    for (const name of ['ours', 'baseline'] as const)
      samples[name].push(await within(90, sampleAt720p(stage, CONTENDERS[name], pictures)));
}

function summarize(measure: string) {
  const [ours, baseline] = [samples.ours, samples.baseline].map((list) =>
    list.flatMap((each) => each[measure] ?? []),
  ) as [number[], number[]];
  return { ...compared(ours, baseline), unit: unitOf(measure) };
}

const results = Object.fromEntries(
  samples.ours.flatMap(Object.keys).map((measure) => [measure, summarize(measure)]),
);
if (flags.chart) writeFileSync(flags.chart, chartOf(results));
if (flags.json) console.log(JSON.stringify(results));
else console.table(results);
