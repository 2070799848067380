import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { decodeTunnelFrame, encodeTunnelFrame } from './frame.ts';
import { TunnelEnd } from './tunnel-end.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const [SOUND, PICTURE] = [0, 1];
// WebSocket, TLS, TCP and IP.
const OVERHEAD_BYTES = 80;

/** Two ends that both send speech and pictures, over a link that never loses anything and queues without limit. */
function call({
  kilobits,
  tripMs,
  pictureKilobits,
}: {
  kilobits: (ms: number) => number;
  tripMs: number;
  pictureKilobits: number;
}) {
  const start = performance.now();
  const now = () => performance.now() - start;
  const delays: number[][] = [[], []];
  const ends = [0, 1].map((side) => {
    let freeAt = 0;
    return new TunnelEnd({
      write(bytes) {
        freeAt = Math.max(freeAt, now()) + ((bytes.length + OVERHEAD_BYTES) * 8) / kilobits(now());
        setTimeout(() => ends[1 - side].receive(bytes), Math.ceil(freeAt + tripMs / 2) - now());
      },
      onPacket: (channel, packet) =>
        delays[channel].push(now() - new DataView(packet.slice().buffer).getFloat64(1)),
      onClose() {},
    });
  });
  const sent = [0, 0];
  const send = (channel: number, size: number) => {
    const packet = new Uint8Array(size).fill(0x80, 0, 1);
    new DataView(packet.buffer).setFloat64(1, now());
    for (const end of ends) end.send(channel, packet);
    sent[channel] += 2;
  };
  for (let tick = 0; tick < 1000; tick++) {
    send(SOUND, 130);
    const keyFrameBytes = tick % 150 === 50 ? 40_000 : 0;
    for (let left = (pictureKilobits * 20) / 8 + keyFrameBytes; left > 600; left -= 1200) send(PICTURE, 1200);
    vi.advanceTimersByTime(20);
  }
  vi.advanceTimersByTime(2000);
  const [sound, pictures] = [SOUND, PICTURE].map((channel) => delays[channel].length / sent[channel]);
  return { sound, pictures, worstSoundMs: Math.max(...delays[SOUND]) };
}

test.each([2, 50, 200])(
  'at 500 kbit/s and a trip of %i ms, pictures are dropped and all sound comes within 300 ms',
  (tripMs) => {
    const { sound, pictures, worstSoundMs } = call({ kilobits: () => 500, tripMs, pictureKilobits: 2500 });
    expect(sound).toBe(1);
    expect(worstSoundMs).toBeLessThan(300);
    expect(pictures).toBeGreaterThan(0.08);
  },
);

test.each([2, 50, 200])('a link with room and a trip of %i ms loses next to nothing', (tripMs) => {
  const { sound, pictures } = call({ kilobits: () => 20_000, tripMs, pictureKilobits: 2500 });
  expect([sound, pictures > 0.9]).toEqual([1, true]);
});

test('sound is dropped too while the link stands still, and flows again afterwards', () => {
  const { sound } = call({
    kilobits: (ms) => (ms >= 5000 && ms < 5010 ? 0.4 : 2000),
    tripMs: 20,
    pictureKilobits: 0,
  });
  expect(sound).toBeGreaterThan(0.6);
  expect(sound).toBeLessThan(0.85);
});

test('a frame is read back as it was written, or not at all', () => {
  fc.assert(
    fc.property(fc.nat(3), fc.uint8Array({ maxLength: 8 }), (type, rest) => {
      const bytes = Uint8Array.of(type, ...rest);
      const frame = decodeTunnelFrame(bytes);
      expect(frame ? encodeTunnelFrame(frame) : bytes).toEqual(bytes);
    }),
  );
  expect(decodeTunnelFrame(new Uint8Array(3000))).toBeUndefined();
});
