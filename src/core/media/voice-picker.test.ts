import { expect, test } from 'vitest';
import { PRE_ROLL_MS } from './speech-gate.ts';
import { FULL_LEVEL, PAUSE_LEVEL } from './voice-frame.ts';
import { LONGEST_WAIT_MS, MAX_VOICES, VoicePicker } from './voice-picker.ts';

const [QUIET, SOFT, LOUD] = [-70, -40, -15].map((decibels) => FULL_LEVEL + decibels) as [
  number,
  number,
  number,
];
const PRE_ROLL_FRAMES = PRE_ROLL_MS / 20;
type Script = (frame: number) => number | undefined;

/** Each script gives the level of a device's frames, 20 ms apart. Returns the frames of each that were played. */
function run(scripts: Script[], frames: number) {
  const picker = new VoicePicker<number>();
  const played = scripts.map((): number[] => []);
  const atOnce: number[] = [];
  for (let frame = 0; frame < frames; frame++) {
    const passed = scripts.map((script, device) => {
      const level = script(frame);
      const out = level === undefined ? [] : picker.pass(String(device), frame, level, 20 * frame);
      played[device]!.push(...out);
      return out;
    });
    // A voice that takes over is not counted in the one frame that it shares with the voice that leaves.
    atOnce.push(passed.filter((out) => out.length === 1).length);
  }
  return { played, mostAtOnce: Math.max(...atOnce), speakers: picker.speakers(20 * frames) };
}

const many = (count: number, script: Script) => Array<Script>(count).fill(script);

test('a few voices are played whole, however soft their start', () => {
  const { played } = run(
    many(MAX_VOICES, (frame) => (frame < 5 ? QUIET : LOUD)),
    100,
  );
  expect(played.map(({ length }) => length)).toEqual(Array(MAX_VOICES).fill(100));
});

test('a new voice takes the place of one that has finished, with the start of its word', () => {
  const finished = many(MAX_VOICES, (frame) => (frame < 50 ? LOUD : QUIET));
  const { played } = run([...finished, (frame) => (frame < 87 ? undefined : frame < 90 ? QUIET : LOUD)], 100);
  expect(played.at(-1)![0]).toBe(90 - PRE_ROLL_FRAMES);
  expect(played.at(-1)).toHaveLength(10 + PRE_ROLL_FRAMES);
});

test.each([
  ['a pause frame', (frame: number) => (frame < 50 ? LOUD : frame === 50 ? PAUSE_LEVEL : undefined)],
  ['muting', (frame: number) => (frame < 35 ? LOUD : undefined)],
])('%s frees a place', (_, leaver) => {
  const soft: Script = (frame) => (frame > 50 ? SOFT : undefined);
  const { played } = run([leaver, ...many(MAX_VOICES - 1, () => LOUD), soft], 60);
  expect(played.at(-1)).toHaveLength(9);
});

test('the pause frames of the silent reach no decoder', () => {
  expect(run([() => PAUSE_LEVEL], 10)).toMatchObject({ played: [[]], speakers: [] });
});

test.each([MAX_VOICES + 1, 12, 31])(
  'when %i keep talking, few are decoded and the softest gets turns',
  (count) => {
    const { played, mostAtOnce, speakers } = run([...many(count - 1, () => LOUD), () => SOFT], 1500);
    expect(mostAtOnce).toBe(MAX_VOICES);
    expect(speakers).toHaveLength(count);
    for (const frames of played) {
      const waits = [...frames, 1500].map((frame, at) => 20 * (frame - (frames[at - 1] ?? 0)));
      expect(Math.max(...waits)).toBeLessThan(3 * LONGEST_WAIT_MS);
    }
  },
);
