// Probes that run in the page. They only listen, and are the same for Pinline and the baseline.
import type { Phone } from '../src/demo/phone.ts';
import { median } from './statistics.ts';

const PULSE_MS = 500;

/** Use before the page makes a connection. All times are by the machine's clock. */
export async function probeMedia({ page }: Phone) {
  const probe = await page.evaluateHandle(() => {
    const tracks: { mouth?: MediaStreamTrack; ear?: MediaStreamTrack } = {};

    /** The time of each sample that `isWanted` picks. A block's own timestamp makes up for a busy page. */
    async function timesOf(track: MediaStreamTrack, count: number, isWanted: (sample: number) => boolean) {
      const reader = new (window as any).MediaStreamTrackProcessor({
        track,
        maxBufferSize: 500,
      }).readable.getReader();
      const times: number[] = [];
      let clockOffset = Infinity;
      for (let blocksAfter = 0; blocksAfter < 50; blocksAfter += Number(times.length >= count)) {
        const { value: block } = await reader.read();
        const samples = new Float32Array(block.numberOfFrames);
        block.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
        clockOffset = Math.min(clockOffset, Date.now() - block.timestamp / 1000);
        const position = times.length < count ? samples.findIndex(isWanted) : -1;
        if (position >= 0) times.push(block.timestamp / 1000 + (1000 * position) / block.sampleRate);
        block.close();
      }
      await reader.cancel();
      return times.map((time) => time + clockOffset);
    }

    const { getUserMedia } = navigator.mediaDevices;
    navigator.mediaDevices.getUserMedia = async function (constraints) {
      const stream = await getUserMedia.call(this, constraints);
      tracks.mouth ??= stream.getAudioTracks()[0];
      return stream;
    };
    const sound = new Promise<number>((resolve) => {
      const { setRemoteDescription } = RTCPeerConnection.prototype as any;
      RTCPeerConnection.prototype.setRemoteDescription = function (description: RTCSessionDescriptionInit) {
        this.addEventListener('track', ({ track }) => {
          if (track.kind !== 'audio') return;
          // Until a packet is decoded, a receiver plays nothing but zeros.
          void timesOf((tracks.ear = track), 1, (sample) => sample !== 0).then(([time]) => resolve(time!));
        });
        return setRemoteDescription.call(this, description);
      };
    });
    const picture = new Promise<number>((resolve) => {
      const onFirstFrame = ({ target }: Event) =>
        (target as Element).ariaLabel === 'Their picture' && resolve(Date.now());
      addEventListener('loadeddata', onFirstFrame, true);
    });

    /** When the tone's next pulses rise. */
    function pulses(end: keyof typeof tracks) {
      let quietSamples = 0;
      return timesOf(tracks[end]!, 3, (sample) => {
        const isRise = Math.abs(sample) > 0.08 && quietSamples > 4800;
        quietSamples = Math.abs(sample) > 0.08 ? 0 : quietSamples + 1;
        return isRise;
      });
    }
    return { sound, picture, pulses };
  });
  return {
    firstSound: () => probe.evaluate(({ sound }) => sound),
    firstPicture: () => probe.evaluate(({ picture }) => picture),
    pulses: (end: 'mouth' | 'ear') => probe.evaluate(({ pulses }, end) => pulses(end), end),
  };
}

type Probe = Awaited<ReturnType<typeof probeMedia>>;

/** From the microphone's track to the decoded track. It must be shorter than one pulse. */
export async function mouthToEar(speaker: Probe, listener: Probe) {
  const [spoken, heard] = await Promise.all([speaker.pulses('mouth'), listener.pulses('ear')]);
  return median(heard.map((time, pulse) => (time - spoken[pulse]! + 10 * PULSE_MS) % PULSE_MS));
}

/** How long a frame of sound stays in the frame worker: the mean of a sealed one and an opened one, times two. */
export async function timeInWorker({ page }: Phone) {
  const stays = await page.workers()[0]!.evaluate(async () => {
    const [reader, writer] = [ReadableStreamDefaultReader.prototype, WritableStreamDefaultWriter.prototype];
    const [{ read }, { write }] = [reader, writer];
    const arrivals = new WeakMap<object, number>();
    const stays: number[] = [];
    reader.read = async function () {
      const result = await read.call(this);
      if (result.value instanceof RTCEncodedAudioFrame) arrivals.set(result.value, performance.now());
      return result;
    };
    writer.write = function (frame) {
      if (arrivals.has(frame)) stays.push(performance.now() - arrivals.get(frame)!);
      return write.call(this, frame);
    };
    await new Promise((resolve) => setTimeout(resolve, 1500));
    return stays;
  });
  if (stays.length === 0) throw new Error('no frame passed through the worker');
  return (2 * stays.reduce((sum, stay) => sum + stay)) / stays.length;
}
