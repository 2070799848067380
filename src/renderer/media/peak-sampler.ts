import type { Scope } from '../../core/scope.ts';

declare const MediaStreamTrackProcessor: new (init: { track: MediaStreamTrack; maxBufferSize: number }) => {
  readable: ReadableStream<AudioData>;
};

function peakOf(block: AudioData): number {
  const samples = new Float32Array(block.numberOfFrames);
  block.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
  block.close();
  return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
}

/**
 * Reports the peak of a track's latest 10 ms, from 0 to 1, and 0 when no sound has come since the last report. Unlike
 * an audio graph, it does next to nothing in between.
 */
export function samplePeaks(
  track: MediaStreamTrack,
  everyMs: number,
  scope: Scope,
  onPeak: (peak: number) => void,
): void {
  const reader = new MediaStreamTrackProcessor({ track, maxBufferSize: 1 }).readable.getReader();
  let peak: number | undefined;
  const read = (): void => {
    peak = undefined;
    reader.read().then(
      ({ value }) => (peak = value && peakOf(value)),
      () => undefined,
    );
  };
  scope.onClose(() => void reader.cancel().catch(() => undefined));
  scope.every(everyMs, () => {
    const latest = peak;
    if (latest !== undefined) read();
    onPeak(latest ?? 0);
  });
  read();
}
