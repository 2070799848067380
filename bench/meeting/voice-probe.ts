import { recordConnections } from '../../e2e/support/watchers.ts';
import { hears, measurePlayback, playersOf } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { MEMBERS, VOICES } from './cast.ts';

/** Use before joining. Returns a function that gives the time by which a player had sound of each voice. */
export async function watchForVoices({ page }: Phone) {
  const probe = await page.evaluateHandle((handles) => {
    /** Until a packet is decoded, a receiver plays nothing but zeros. */
    async function firstSoundOf(track: MediaStreamTrack) {
      const reader = new (window as any).MediaStreamTrackProcessor({
        track,
        maxBufferSize: 500,
      }).readable.getReader();
      let [clockOffset, heardAt] = [Infinity, Infinity];
      // A block's own timestamp makes up for a busy page.
      for (let blocksAfter = 0; blocksAfter < 50; blocksAfter += Number(heardAt < Infinity)) {
        const { value: block } = await reader.read();
        const samples = new Float32Array(block.numberOfFrames);
        block.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
        clockOffset = Math.min(clockOffset, Date.now() - block.timestamp / 1000);
        if (samples.some(Boolean)) heardAt = Math.min(heardAt, block.timestamp / 1000);
        block.close();
      }
      await reader.cancel();
      return heardAt + clockOffset;
    }

    const onHeard = new Map<string | undefined, (time: number) => void>();
    const times = handles.map((handle) => new Promise<number>((resolve) => onHeard.set(handle, resolve)));
    const source = Object.getOwnPropertyDescriptor(HTMLMediaElement.prototype, 'srcObject')!;
    Object.defineProperty(HTMLAudioElement.prototype, 'srcObject', {
      get: source.get,
      set(this: HTMLAudioElement, stream: MediaStream) {
        source.set!.call(this, stream);
        const resolve = onHeard.get(this.closest<HTMLElement>('[data-handle]')?.dataset.handle);
        if (resolve) void firstSoundOf(stream.getAudioTracks()[0]!).then(resolve);
      },
    });
    return { times: Promise.all(times) };
  }, Object.keys(VOICES));
  return async () => Math.max(...(await probe.evaluate(({ times }) => times)));
}

/** Use before joining. Returns a function that waits until the app could hear any member, on its two connections. */
export async function watchSoundLines(phone: Phone) {
  const connections = await recordConnections(phone);
  return () =>
    phone.page.waitForFunction(
      ([made, others]) =>
        made.length === 2 &&
        made
          .flatMap((connection) => connection.getTransceivers())
          .filter(
            ({ currentDirection, receiver }) =>
              currentDirection === 'recvonly' && receiver.track.kind === 'audio',
          ).length === others,
      [connections, MEMBERS - 1] as const,
      { polling: 200 },
    );
}

export async function requireAllVoices({ page }: Phone) {
  for (const [handle, voice] of Object.entries(VOICES)) {
    const measured = await measurePlayback(page, playersOf(handle), 'sound');
    if (!hears(measured, voice)) throw new Error(`${handle} is not played: ${JSON.stringify(measured)}`);
  }
}
