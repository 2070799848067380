import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  durationMsOf,
  FULL_LEVEL,
  levelIn,
  levelOfSamples,
  PAUSE_LEVEL,
  pauseFrame,
  withLevel,
} from './voice-frame.ts';

const bytes = (...parts: (number | number[])[]) => Uint8Array.from(parts.flat());
const zeros = (length: number) => Array<number>(length).fill(0);

test.each([
  ['one frame', bytes(0x78, 7, 8), bytes(0x7b, 0x41, 2, 7, 8, 0, 91)],
  ['two of one size', bytes(0x79, 7, 8), bytes(0x7b, 0x42, 2, 7, 8, 0, 91)],
  ['two of different sizes', bytes(0x7a, 1, 7, 8, 9), bytes(0x7b, 0xc2, 2, 1, 7, 8, 9, 0, 91)],
  ['a counted frame', bytes(0x7b, 1, 7, 8), bytes(0x7b, 0x41, 3, 7, 8, 0, 0, 91)],
  ['padding of its own', bytes(0x7b, 0x41, 2, 7, 0, 0), bytes(0x7b, 0x41, 6, 7, zeros(5), 91)],
  ['long padding', bytes(0x7b, 0x41, 253, 7, zeros(253)), bytes(0x7b, 0x41, 255, 2, 7, zeros(255), 91)],
])('a packet with %s gets its level as padding', (_, packet, marked) => {
  expect(levelIn(packet)).toBeUndefined();
  expect(withLevel(packet, 90)).toEqual(marked);
  expect(levelIn(marked)).toBe(90);
});

test('whatever a member sends, its level is in range or absent', () => {
  fc.assert(fc.property(fc.uint8Array(), (packet) => (levelIn(packet) ?? 0) <= FULL_LEVEL));
});

test('a packet says how long it is', () => {
  const packets = [bytes(0x78, 7), bytes(0x58, 7), bytes(0x7b, 0xc3, 0, 1, 1, 7, 8, 9), pauseFrame()];
  expect(packets.map(durationMsOf)).toEqual([20, 60, 60, 20]);
});

test('only the pause frame has the level of a pause', () => {
  expect(levelIn(pauseFrame())).toBe(PAUSE_LEVEL);
  const levels = [0, 0.01, 1, 2].map((sample) => levelOfSamples(new Float32Array(960).fill(sample)));
  expect(levels).toEqual([PAUSE_LEVEL + 1, FULL_LEVEL - 40, FULL_LEVEL, FULL_LEVEL]);
});
