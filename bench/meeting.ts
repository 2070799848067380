// One app in a room of 32, beside a plain Janus client in such a room: npm run bench:meeting -- [--quick] [--json]
import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { CONTENDERS, launch } from './contenders.ts';
import { cpuOf, press, within } from './instruments.ts';
import { MEMBERS } from './meeting/cast.ts';
import { plainRoom, standingRoom, type FilledRoom } from './meeting/rooms.ts';
import { requireAllVoices, watchForVoices, watchSoundLines } from './meeting/voice-probe.ts';
import { setStage, type Stage } from './stage.ts';
import { compared } from './statistics.ts';

const SETTLE_MS = 3000;
const UNITS = { meetingCpu: '% of a core', joinToAudio: 'ms' };

const { values: flags } = parseArgs({ options: { quick: { type: 'boolean' }, json: { type: 'boolean' } } });
const rounds = flags.quick ? 3 : 7;

type Name = keyof typeof CONTENDERS;
type Sample = Record<keyof typeof UNITS, number>;

/** The app is started afresh, so this is its first call. */
async function sample(stage: Stage, name: Name, room: FilledRoom): Promise<Sample> {
  await using phone = await launch(stage, CONTENDERS[name], 'alice');
  const allHeardAt = await watchForVoices(phone);
  const untilEveryoneIsReceived = await watchSoundLines(phone);
  const button = await room.approach(phone);
  await delay(SETTLE_MS);
  const pressed = await press(phone, button);
  const joinToAudio = (await allHeardAt()) - pressed;
  await untilEveryoneIsReceived();
  await requireAllVoices(phone);
  await press(phone, 'Mute');
  await delay(SETTLE_MS);
  const meetingCpu = await cpuOf([phone], flags.quick ? 5 : 10);
  await requireAllVoices(phone);
  await room.leave(phone);
  return { meetingCpu, joinToAudio };
}

const samples: Record<Name, Sample[]> = { ours: [], baseline: [] };
{
  await using stage = await setStage();
  // One room at a time, so that neither is measured under the load of the other.
  for (const [name, fill] of [
    ['baseline', plainRoom],
    ['ours', standingRoom],
  ] as const) {
    console.error(`Filling the room for ${name}…`);
    await using opened = new AsyncDisposableStack();
    const room = await within(180, fill(stage, opened));
    for (let round = 1; round <= rounds; round++) {
      samples[name].push(await within(90, sample(stage, name, room)));
      console.error(`Round ${round} of ${rounds}: ${JSON.stringify(samples[name].at(-1))}`);
    }
  }
}

const results = Object.fromEntries(
  Object.entries(UNITS).map(([measure, unit]) => {
    const valuesOf = (name: Name) => samples[name].map((each) => each[measure as keyof Sample]);
    return [measure, { ...compared(valuesOf('ours'), valuesOf('baseline')), unit }];
  }),
);
if (flags.json) console.log(JSON.stringify({ members: MEMBERS, ...results }));
else console.table(results);
