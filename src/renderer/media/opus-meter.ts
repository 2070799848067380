import { durationMsOf, FULL_LEVEL, levelOfSamples } from '../../core/media/voice-frame.ts';

const PATIENCE_MS = 100;
/** Loud enough to be sent and heard: a meter that fails must not silence anyone. */
const UNKNOWN_LEVEL = FULL_LEVEL - 30;

/** Measures the microphone by decoding its frames again, which gives each frame its own level, with no audio graph. */
export class OpusMeter {
  #decoder: AudioDecoder | undefined;
  #waiting: ((level: number) => void)[] = [];
  #microseconds = 0;
  #latest = UNKNOWN_LEVEL;

  /** Of the last frame that was measured. */
  get latest(): number {
    return this.#latest;
  }

  measure(packet: ArrayBuffer): Promise<void> {
    return new Promise<number>((resolve) => {
      const decoder = this.#openDecoder();
      const timestamp = (this.#microseconds += 1000 * durationMsOf(new Uint8Array(packet)));
      decoder.decode(new EncodedAudioChunk({ type: 'key', timestamp, data: packet }));
      const timer = setTimeout(() => resolve(UNKNOWN_LEVEL), PATIENCE_MS);
      this.#waiting.push((level) => {
        clearTimeout(timer);
        resolve(level);
      });
    })
      .catch(() => UNKNOWN_LEVEL)
      .then((level) => void (this.#latest = level));
  }

  /** An error closes a decoder, and so does Chromium when it has been idle. */
  #openDecoder(): AudioDecoder {
    if (this.#decoder?.state === 'configured') return this.#decoder;
    this.#decoder = new AudioDecoder({
      output: (sound) => {
        const samples = new Float32Array(sound.numberOfFrames);
        sound.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
        sound.close();
        this.#waiting.shift()?.(levelOfSamples(samples));
      },
      error: () => (this.#waiting = []),
    });
    this.#decoder.configure({ codec: 'opus', sampleRate: 48_000, numberOfChannels: 1 });
    return this.#decoder;
  }
}
