import type { Scope } from '../../core/scope.ts';

/** Measures how loud tracks are, from 0 to 1. */
export class LevelMeter {
  readonly #context = new AudioContext({
    latencyHint: 'playback',
    sinkId: { type: 'none' },
  } as AudioContextOptions);
  readonly #samples = new Float32Array(2048);
  readonly #taps = new Map<MediaStreamTrack, { source: AudioNode; analyser: AnalyserNode }>();

  constructor(scope: Scope) {
    scope.onClose(() => void this.#context.close());
  }

  levelOf(track: MediaStreamTrack | undefined): number {
    if (track?.readyState !== 'live') return 0;
    (this.#taps.get(track) ?? this.#tap(track)).analyser.getFloatTimeDomainData(this.#samples);
    return this.#samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
  }

  #tap(track: MediaStreamTrack): { source: AudioNode; analyser: AnalyserNode } {
    for (const [old, { source }] of this.#taps) {
      if (old.readyState === 'live') continue;
      source.disconnect();
      this.#taps.delete(old);
    }
    const tap = {
      source: this.#context.createMediaStreamSource(new MediaStream([track])),
      analyser: new AnalyserNode(this.#context),
    };
    tap.source.connect(tap.analyser);
    this.#taps.set(track, tap);
    return tap;
  }
}
