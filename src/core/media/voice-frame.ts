// In a group, an Opus packet carries its loudness in its padding, which decoders ignore (RFC 6716, section 3.2.5).
// The padding is encrypted with the rest, so only members can choose among voices without decoding them.

/** Levels count decibels up to this one, which is full scale. */
export const FULL_LEVEL = 127;
/** The level of the frame that stands for a pause, and of no other. */
export const PAUSE_LEVEL = 0;

const SEVERAL_FRAMES = 3;
const HAS_PADDING = 0x40;
const MORE_PADDING = 255;
/** The frame count byte that says the same as each of the three simpler codes. */
const COUNT_OF_CODE = [1, 2, 0x82];
// A count, the padding's length, a zero that tells Opus 1.5 that no extension follows, and the level.
const ADDED_BYTES = 4;
const OPUS_SILENCE = Uint8Array.of(0xf8, 0xff, 0xfe);

function partsOf(packet: Uint8Array): { count: number; frames: Uint8Array; padding: number } {
  const simpleCount = COUNT_OF_CODE[(packet[0] ?? 0) & SEVERAL_FRAMES];
  if (simpleCount) return { count: simpleCount, frames: packet.subarray(1), padding: 0 };
  const count = packet[1] ?? 0;
  let [start, padding] = [2, 0];
  for (let more = (count & HAS_PADDING) !== 0; more; start++) {
    const length = packet[start] ?? 0;
    more = length === MORE_PADDING;
    padding += more ? length - 1 : length;
  }
  return { count, frames: packet.subarray(start, Math.max(start, packet.length - padding)), padding };
}

/** Every packet grows by the same number of bytes, so packets of one size keep one size. */
export function withLevel(packet: Uint8Array, level: number): Uint8Array {
  const { count, frames } = partsOf(packet);
  const marked = new Uint8Array(packet.length + ADDED_BYTES);
  const spare = marked.length - frames.length - 3;
  const lengthAt = 2 + Math.floor(spare / MORE_PADDING);
  marked.set([(packet[0] ?? 0) | SEVERAL_FRAMES, count | HAS_PADDING]);
  marked.fill(MORE_PADDING, 2, lengthAt).set([spare % MORE_PADDING], lengthAt);
  marked.set(frames, lengthAt + 1);
  // An encoder's own padding is all zeros.
  marked[marked.length - 1] = level + 1;
  return marked;
}

/** Undefined for a packet of a two-person call, or of release 0.1.0. */
export function levelIn(packet: Uint8Array): number | undefined {
  const last = packet.at(-1);
  return last && partsOf(packet).padding >= 2 ? Math.min(last - 1, FULL_LEVEL) : undefined;
}

/** RFC 6716, section 3.1. */
export function durationMsOf(packet: Uint8Array): number {
  const configuration = (packet[0] ?? 0) >> 3;
  const choices = configuration < 12 ? [10, 20, 40, 60] : configuration < 16 ? [10, 20] : [2.5, 5, 10, 20];
  return (choices[configuration % choices.length] ?? 0) * (partsOf(packet).count & 0x3f);
}

export const pauseFrame = (): Uint8Array => withLevel(OPUS_SILENCE, PAUSE_LEVEL);

export function levelOfSamples(samples: Float32Array): number {
  let energy = 0;
  for (const sample of samples) energy += sample * sample;
  const decibels = Math.round(10 * Math.log10(energy / Math.max(1, samples.length)));
  return Math.min(Math.max(FULL_LEVEL + decibels, PAUSE_LEVEL + 1), FULL_LEVEL);
}
