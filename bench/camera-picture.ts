import { inBt601, TEST_SIGNALS } from '../src/demo/synthetic-devices.ts';

export const CAMERA = { width: 1280, height: 720, framesPerSecond: 15 };
const FRAMES = 30;
const GRAIN = 5;

/** A Y4M loop that is as hard to encode as a camera's picture: it has detail that sways, and a sensor's grain. */
export function cameraPicture(name: keyof typeof TEST_SIGNALS) {
  const { width, height, framesPerSecond } = CAMERA;
  const { luma, chroma } = inBt601(TEST_SIGNALS[name].colour);
  const chromaPlanes = chroma.map((value) => Buffer.alloc((width * height) / 4, value));
  const frames = Array.from({ length: FRAMES }, (_, frame) => {
    const sway = 40 * Math.sin((2 * Math.PI * frame) / FRAMES);
    const grain = crypto.getRandomValues(new Uint8Array(65_521));
    const detailed = Uint8Array.from({ length: width * height }, (_, at) => {
      const [column, y] = [at % width, Math.floor(at / width)];
      // The middle third moves, like a person before a wall.
      const x = Math.abs(column - width / 2) < width / 6 ? column + sway : column;
      const detail = 30 * Math.sin(x / 23 + Math.sin(y / 31)) + 14 * Math.sin(x / 5) * Math.sin(y / 7);
      return luma + detail + GRAIN * (grain[at % grain.length]! / 128 - 1);
    });
    return [Buffer.from('FRAME\n'), detailed, ...chromaPlanes];
  });
  const header = `YUV4MPEG2 W${width} H${height} F${framesPerSecond}:1 Ip A1:1 C420jpeg\n`;
  return Buffer.concat([Buffer.from(header), ...frames.flat()]);
}
