import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** What one synthetic microphone plays and one synthetic camera shows, so that a listener can tell whose it is. */
export interface TestSignal {
  hertz: number;
  colour: [red: number, green: number, blue: number];
}

export const TEST_SIGNALS = {
  alice: { hertz: 520, colour: [200, 90, 50] },
  bob: { hertz: 1240, colour: [50, 100, 200] },
} satisfies Record<string, TestSignal>;

export interface Camera {
  height: number;
  framesPerSecond: number;
}

const SAMPLE_RATE = 48_000;
const FRAMES = 30;

/** The tone pulses, because noise suppression would learn and remove a steady one. It is never wholly silent. */
function toneWav(hertz: number): Buffer {
  const samples = Int16Array.from({ length: SAMPLE_RATE }, (_, index) => {
    const seconds = index / SAMPLE_RATE;
    return (
      12_000 * Math.max(0.02, Math.sin(2 * Math.PI * 2 * seconds)) * Math.sin(2 * Math.PI * hertz * seconds)
    );
  });
  const header = Buffer.from('RIFF....WAVEfmt ....................data....');
  header.writeUInt32LE(36 + samples.byteLength, 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20); // PCM
  header.writeUInt16LE(1, 22); // mono
  header.writeUInt32LE(SAMPLE_RATE, 24);
  header.writeUInt32LE(SAMPLE_RATE * 2, 28);
  header.writeUInt16LE(2, 32);
  header.writeUInt16LE(16, 34);
  header.writeUInt32LE(samples.byteLength, 40);
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}

export const inBt601 = ([red, green, blue]: TestSignal['colour']): { luma: number; chroma: number[] } => ({
  luma: 16 + 0.257 * red + 0.504 * green + 0.098 * blue,
  chroma: [
    128 - 0.148 * red - 0.291 * green + 0.439 * blue,
    128 + 0.439 * red - 0.368 * green - 0.071 * blue,
  ],
});

/** A plain colour with a white bar that moves across it. */
function pictureY4m(colour: TestSignal['colour'], { height, framesPerSecond }: Camera): Buffer {
  const width = (height * 16) / 9;
  const { luma, chroma } = inBt601(colour);
  const frames = Array.from({ length: FRAMES }, (_, frame) => {
    const plane = Buffer.alloc(width * height, luma);
    for (let row = 0; row < height; row++)
      plane.fill(235, row * width + frame * 10, row * width + frame * 10 + 12);
    return [
      Buffer.from('FRAME\n'),
      plane,
      ...chroma.map((value) => Buffer.alloc((width * height) / 4, value)),
    ];
  });
  return Buffer.concat([
    Buffer.from(`YUV4MPEG2 W${width} H${height} F${framesPerSecond}:1 Ip A1:1 C420jpeg\n`),
    ...frames.flat(),
  ]);
}

/** On macOS and Windows the audio service has a sandbox of its own, in which it cannot read the file of the tone. */
export const switchesToReadSoundFile = (platform: string): string[] =>
  platform === 'linux' ? [] : ['--disable-features=AudioServiceSandbox'];

/** Writes the signal into `dir`, and returns the Chromium switches that make it the microphone and camera. */
export async function syntheticDevices(
  dir: string,
  signal: TestSignal,
  camera: Partial<Camera> = {},
): Promise<string[]> {
  const [sound, picture] = [join(dir, 'microphone.wav'), join(dir, 'camera.y4m')];
  await writeFile(sound, toneWav(signal.hertz));
  await writeFile(picture, pictureY4m(signal.colour, { height: 180, framesPerSecond: 15, ...camera }));
  return [
    ...switchesToReadSoundFile(process.platform),
    '--use-fake-device-for-media-stream',
    `--use-file-for-fake-audio-capture=${sound}`,
    `--use-file-for-fake-video-capture=${picture}`,
  ];
}
