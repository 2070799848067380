import { expect, test } from 'vitest';
import { NearVoice } from './near-voice.ts';

const [RATE, BLOCK] = [48_000, 128];

/** Plays a tone, and returns by how many dB each block of it was changed. */
function play(filter: NearVoice, level: number, seconds: number) {
  const size = 10 ** (level / 20);
  const input = Float32Array.from({ length: BLOCK }, (_, at) => (at % 2 ? size : -size));
  const output = new Float32Array(BLOCK);
  return Array.from({ length: Math.round((seconds * RATE) / BLOCK) }, () => {
    filter.process(input, output);
    return Math.round(20 * Math.log10(Math.abs(output[0]!) / size)) + 0;
  });
}

function afterSpeech() {
  const filter = new NearVoice(RATE);
  play(filter, -22, 3);
  return filter;
}

test('a far voice is turned down, and the next word passes from its first sample', () => {
  const filter = afterSpeech();
  expect(play(filter, -44, 5).at(-1)).toBe(-20);
  // The first five blocks are still the far voice, which was delayed.
  expect(new Set(play(filter, -22, 0.3).slice(5))).toEqual(new Set([0]));
});

test('a quiet speaker passes from the start, and so does a softer word', () => {
  expect(play(new NearVoice(RATE), -50, 2).at(-1)).toBe(0);
  expect(play(afterSpeech(), -34, 1).at(-1)).toBe(0);
});

test('a cough does not shut the user out, and one who has moved away comes back', () => {
  const filter = afterSpeech();
  play(filter, -3, 0.3);
  expect(play(filter, -26, 1).at(-1)).toBe(0);
  expect(play(afterSpeech(), -37, 25).at(-1)).toBe(0);
});

test('a long time muted does not make it forget the voice', () => {
  const filter = afterSpeech();
  play(filter, -Infinity, 120);
  expect(play(filter, -44, 1).at(-1)).toBe(-20);
});
