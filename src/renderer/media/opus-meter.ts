import { FULL_LEVEL, levelOfSamples } from '../../core/media/voice-frame.ts';

const FRAME_MICROSECONDS = 20_000;
const PATIENCE_MS = 100;
/** Loud enough to be sent and heard: a meter that fails must not silence anyone. */
const UNKNOWN_LEVEL = FULL_LEVEL - 30;

/** Measures the microphone by decoding its frames again, which gives each frame its own level, with no audio graph. */
export class OpusMeter {
  #decoder: AudioDecoder | undefined;
  #settle: (level: number) => void = () => undefined;
  #frames = 0;

  /** One frame at a time. */
  levelOf(packet: ArrayBuffer): Promise<number> {
    return new Promise<number>((resolve) => {
      const timer = setTimeout(() => resolve(UNKNOWN_LEVEL), PATIENCE_MS);
      this.#settle = (level) => {
        clearTimeout(timer);
        resolve(level);
      };
      const timestamp = FRAME_MICROSECONDS * this.#frames++;
      this.#openDecoder().decode(new EncodedAudioChunk({ type: 'key', timestamp, data: packet }));
    }).catch(() => UNKNOWN_LEVEL);
  }

  /** An error closes a decoder, and so does Chromium when it has been idle. */
  #openDecoder(): AudioDecoder {
    if (this.#decoder?.state === 'configured') return this.#decoder;
    this.#decoder = new AudioDecoder({
      output: (sound) => {
        const samples = new Float32Array(sound.numberOfFrames);
        sound.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
        sound.close();
        this.#settle(levelOfSamples(samples));
      },
      error: () => this.#settle(UNKNOWN_LEVEL),
    });
    this.#decoder.configure({ codec: 'opus', sampleRate: 48_000, numberOfChannels: 1 });
    return this.#decoder;
  }
}
