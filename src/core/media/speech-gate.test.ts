import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OVERHANG_MS, PRE_ROLL_MS, SpeechGate } from './speech-gate.ts';
import { FULL_LEVEL, PAUSE_LEVEL } from './voice-frame.ts';

const [QUIET, HUM, SPEECH] = [-80, -52, -25].map((decibels) => FULL_LEVEL + decibels) as [
  number,
  number,
  number,
];
const [PRE_ROLL_FRAMES, OVERHANG_FRAMES] = [PRE_ROLL_MS / 20, OVERHANG_MS / 20];
const times = (count: number, level: number) => Array<number>(count).fill(level);
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);

function run(levels: number[], durationMs = 20) {
  const gate = new SpeechGate<number>();
  const sent = levels.flatMap((level, frame) => gate.pass(frame, level, durationMs));
  const framesOf = (isPause: boolean) =>
    sent.filter(({ level }) => (level === PAUSE_LEVEL) === isPause).map(({ frame }) => frame);
  return { all: sent.map(({ frame }) => frame), sound: framesOf(false), pauses: framesOf(true) };
}

test('ten seconds of silence send no sound, and a dozen pause frames', () => {
  const { sound, pauses } = run(times(500, QUIET));
  expect([sound.length, pauses.length]).toEqual([0, 13]);
});

test('a phrase goes whole, from before its first word, and its gaps do not show', () => {
  const levels = [
    times(100, QUIET),
    times(10, SPEECH),
    times(45, QUIET),
    times(10, SPEECH),
    times(99, QUIET),
  ];
  const { sound, pauses } = run(levels.flat());
  expect(sound).toEqual(range(100 - PRE_ROLL_FRAMES, 165 + OVERHANG_FRAMES));
  expect(pauses).toContain(165 + OVERHANG_FRAMES);
});

test('with long packets, one of them goes before the first word', () => {
  expect(run([...times(20, QUIET), SPEECH], 60).sound).toEqual([19, 20]);
});

test('a steady hum stops being sent, and speech above it is', () => {
  const { sound } = run([...times(1000, HUM), SPEECH]);
  expect(sound.filter((frame) => frame > 500)).toEqual(range(1000 - PRE_ROLL_FRAMES, 1001));
});

test('speech is always sent, in order and once, and no second goes by without a packet', () => {
  const stretch = fc.tuple(fc.integer({ min: 1, max: 150 }), fc.integer({ min: 1, max: FULL_LEVEL }));
  fc.assert(
    fc.property(fc.array(stretch), fc.constantFrom(20, 60), (stretches, durationMs) => {
      const levels = stretches.flatMap(([count, level]) => times(count, level));
      const { all, sound } = run(levels, durationMs);
      const sent = new Set(sound);
      expect(range(0, levels.length).filter((at) => levels[at]! >= FULL_LEVEL - 42 && !sent.has(at))).toEqual(
        [],
      );
      const steps = all.slice(1).map((frame, at) => frame - all[at]!);
      expect(steps.filter((step) => step < 1 || step * durationMs >= 1000)).toEqual([]);
    }),
  );
});
