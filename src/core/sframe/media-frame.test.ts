import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { decodeHeader, encodeHeader } from './header.ts';
import { FrameOpener, FrameSealer, type TrackKind } from './media-frame.ts';
import { ReplayWindow } from './replay-window.ts';

const key = { epoch: 0, secret: new Uint8Array(32).fill(7) };
const kinds = fc.constantFrom<TrackKind>('audio', 'video');
const frames = fc.uint8Array({ minLength: 10, maxLength: 200 });

function opener(kind: TrackKind, held = key) {
  const made = new FrameOpener(kind);
  made.addKey(held);
  return made;
}

test('a frame opens once, with its key, on its own track', async () => {
  await fc.assert(
    fc.asyncProperty(kinds, frames, async (kind, frame) => {
      const sealed = await new FrameSealer(key, kind).seal(frame);
      expect(await opener(kind, { ...key, secret: new Uint8Array(32) }).open(sealed)).toBeUndefined();
      expect(await opener(kind === 'audio' ? 'video' : 'audio').open(sealed)).toBeUndefined();
      const receiver = opener(kind);
      expect(await receiver.open(sealed)).toEqual(frame);
      receiver.addKey(key);
      expect(await receiver.open(sealed)).toBeUndefined();
    }),
  );
});

test('a plain frame, or one with any bit changed, readable bytes included, is dropped', async () => {
  await fc.assert(
    fc.asyncProperty(kinds, frames, fc.nat(), fc.nat(7), async (kind, frame, at, bit) => {
      const sealed = await new FrameSealer(key, kind).seal(frame);
      for (const position of [at % sealed.length, at % 3]) {
        expect(await opener(kind).open(sealed.with(position, sealed[position] ^ (1 << bit)))).toBeUndefined();
      }
      expect(await opener(kind).open(frame)).toBeUndefined();
    }),
  );
});

test.each([
  ['audio', 0xaa, 0],
  ['video', 0xaa, 10],
  ['video', 0xab, 3],
] as const)('%s starting with %d leaves %d bytes readable', async (kind, fill, readable) => {
  const sealed = await new FrameSealer(key, kind).seal(new Uint8Array(100).fill(fill));
  expect(sealed.findIndex((byte) => byte !== fill)).toBe(readable);
});

test('the same frame never encrypts the same way twice, and an empty one is still sealed', async () => {
  const sealer = new FrameSealer(key, 'audio');
  const [first, second] = await Promise.all([sealer.seal(new Uint8Array()), sealer.seal(new Uint8Array())]);
  expect(first.slice(1)).not.toEqual(second.slice(1));
  expect(await opener('audio').open(second)).toEqual(new Uint8Array());
});

test('headers have exactly one encoding', () => {
  const field = fc.bigInt(0n, 2n ** 64n - 1n);
  fc.assert(
    fc.property(field, field, (keyId, counter) => {
      expect(decodeHeader(encodeHeader({ keyId, counter }))).toMatchObject({ keyId, counter });
    }),
  );
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 20 }), (bytes) => {
      const header = decodeHeader(bytes);
      if (header) expect(encodeHeader(header)).toEqual(bytes.slice(0, header.length));
    }),
  );
});

test('the replay window admits each recent counter exactly once', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(600), { size: 'large' }), (counters) => {
      const [window, seen] = [new ReplayWindow(), new Set<number>()];
      for (const counter of counters) {
        const isFresh = !seen.has(counter) && Math.max(...seen) - counter < 256;
        expect(window.admit(BigInt(counter))).toBe(isFresh);
        if (isFresh) seen.add(counter);
      }
    }),
  );
});

test('an old key is dropped 10 s after its successor came, and does not return', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [older, newer] = [0, 1].map((epoch) => ({ epoch, secret: new Uint8Array(32).fill(epoch) }));
  const [opener, oldSealer, newSealer] = [
    new FrameOpener('screen'),
    new FrameSealer(older, 'screen'),
    new FrameSealer(newer, 'screen'),
  ];
  const opens = async (sealer: FrameSealer) =>
    Boolean(await opener.open(await sealer.seal(new Uint8Array(20))));
  opener.addKey(older);
  vi.advanceTimersByTime(60_000);
  opener.addKey(newer);
  vi.advanceTimersByTime(9999);
  expect(await opens(oldSealer)).toBe(true);
  vi.advanceTimersByTime(1);
  opener.addKey(older);
  expect([await opens(oldSealer), await opens(newSealer)]).toEqual([false, true]);
});
