// Recorded speech from Debian's pocketsphinx-testdata, the noises that are mixed into it, and how a result is scored.
export const RATE = 16_000;

const DATA = '/usr/share/pocketsphinx/test/data';
const READER = ['0880', '0930', '0890'].map(
  (part) => `${DATA}/librivox/sense_and_sensibility_01_austen_64kb-${part}.wav`,
);
const OTHERS = [
  ['cards/005.wav', 'cards/002.wav', 'cards/003.wav'],
  ['numbers.raw', 'goforward.raw'],
  ['something.raw', 'cards/001.wav'],
];
const FRAME_MS = 20;
/** How far each noise is below the speech. */
const BELOW_DB = { typing: 10, 'other voices': 15 };

const sumOf = (values: ArrayLike<number>) => Array.from(values).reduce((sum, value) => sum + value, 0);
export const decibels = (samples: ArrayLike<number>) =>
  10 * Math.log10(sumOf(Array.from(samples, (each) => each ** 2)) / samples.length + 1e-12);
const scaledTo = (samples: ArrayLike<number>, level: number) => {
  const gain = 10 ** ((level - decibels(samples)) / 20);
  return Float32Array.from(samples, (each) => each * gain);
};

/** No recording of typing is packaged, so each key is a burst of noise that rings for a moment, pressed and let go. */
function typing(length: number) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const samples = new Float32Array(length);
  for (let key = 0; key < length; key += Math.round(RATE * (0.09 + 0.16 * random()))) {
    const [hertz, strength] = [1200 + 2500 * random(), 0.5 + random()];
    for (const [start, share] of [
      [key, 1],
      [key + Math.round(RATE * 0.06), 0.4],
    ] as const)
      for (let at = 0; at < RATE / 25 && start + at < length; at++)
        samples[start + at]! +=
          strength *
          share *
          ((2 * random() - 1) * Math.exp(-at / 60) +
            0.3 * Math.sin((2 * Math.PI * hertz * at) / RATE) * Math.exp(-at / 120));
  }
  return samples;
}

export function mixtures(read: (path: string) => Buffer) {
  const load = (path: string) => {
    const bytes = read(path).subarray(path.endsWith('.wav') ? 44 : 0);
    return Array.from({ length: bytes.length >> 1 }, (_, at) => bytes.readInt16LE(2 * at) / 32768);
  };
  const speech = scaledTo(
    READER.flatMap((path) => [...load(path), ...Array(RATE).fill(0)]),
    -26,
  );
  const talkers = OTHERS.map((files) =>
    scaledTo(
      files.flatMap((file) => load(`${DATA}/${file}`)),
      -26,
    ),
  );
  const voices = speech.map((_, at) =>
    sumOf(talkers.flatMap((talker) => [0, 2.3].map((lead) => talker[(at + lead * RATE) % talker.length]!))),
  );
  const noises = { typing: typing(speech.length), 'other voices': voices };
  const mixed = Object.entries(noises).map(
    ([name, noise]) =>
      [
        name,
        scaledTo(noise, -26 - BELOW_DB[name as 'typing']).map((each, at) => each + speech[at]!),
      ] as const,
  );
  return { speech, mixed: Object.fromEntries(mixed) };
}

export function toWav(samples: Float32Array) {
  const header = Buffer.from('RIFF....WAVEfmt ....................data....');
  for (const [at, value] of [
    [4, 36 + 2 * samples.length],
    [16, 16],
    [20, 0x10001],
    [24, RATE],
    [28, 2 * RATE],
    [32, 0x100002],
    [40, 2 * samples.length],
  ] as const)
    header.writeUInt32LE(value, at);
  return Buffer.concat([
    header,
    Buffer.from(Int16Array.from(samples, (each) => 32767 * Math.max(-1, Math.min(1, each))).buffer),
  ]);
}

/** The root mean square of each frame. */
export function envelopeOf(samples: Float32Array, frameMs: number) {
  const size = (RATE * frameMs) / 1000;
  return Array.from(
    { length: Math.floor(samples.length / size) },
    (_, frame) => 10 ** (decibels(samples.subarray(frame * size, (frame + 1) * size)) / 20),
  );
}

/** The recording starts anywhere in a loop, so the shift goes round. */
export function bestLag(first: number[], second: number[], maxLag = first.length) {
  const centred = (values: number[]) => {
    const mean = sumOf(values) / values.length;
    return values.map((value) => value - mean);
  };
  const [a, b] = [centred(first), centred(second)];
  const matches = Array.from({ length: maxLag }, (_, lag) =>
    a.reduce((sum, value, at) => sum + value * b[(at + lag) % b.length]!, 0),
  );
  const best = Math.max(...matches);
  return {
    lag: matches.indexOf(best),
    correlation: best / Math.sqrt(sumOf(a.map((each) => each ** 2)) * sumOf(b.map((each) => each ** 2))),
  };
}

/** A frame is between words when the clean speech is 25 dB down in it and for 100 ms around it. */
export function scoreOf(speech: Float32Array, result: Float32Array) {
  const [clean, heard] = [envelopeOf(speech, FRAME_MS), envelopeOf(result, FRAME_MS)];
  const { lag, correlation } = bestLag(clean, heard);
  const [loud, quiet] = [10 ** (-26 / 20), 10 ** (-51 / 20)];
  const levelWhere = (isChosen: (frame: number) => boolean, of: number[], shift: number) =>
    decibels(clean.flatMap((_, frame) => (isChosen(frame) ? [of[(frame + shift) % of.length]!] : [])));
  const isWord = (frame: number) => clean[frame]! > loud / 3;
  const isPause = (frame: number) =>
    clean.slice(Math.max(0, frame - 5), frame + 6).every((level) => level < quiet);
  return {
    betweenWordsDb: levelWhere(isPause, heard, lag),
    speechChangeDb: levelWhere(isWord, heard, lag) - levelWhere(isWord, clean, 0),
    envelopeCorrelation: correlation,
  };
}
