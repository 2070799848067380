import type { TestSignal } from '../../src/demo/synthetic-devices.ts';

export const MEMBERS = 32;

/** By handle. */
export const VOICES: Record<string, TestSignal> = {
  m01: { hertz: 440, colour: [0, 0, 0] },
  m02: { hertz: 860, colour: [0, 0, 0] },
  m03: { hertz: 1240, colour: [0, 0, 0] },
};

/** Everyone but the real app. Those without a voice are muted. */
export const LIGHT_MEMBERS = Array.from(
  { length: MEMBERS - 1 },
  (_, at) => `m${String(at + 1).padStart(2, '0')}`,
);
