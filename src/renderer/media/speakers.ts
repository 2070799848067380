import type { Scope } from '../../core/scope.ts';
import { LevelMeter } from './level-meter.ts';

const SPEAKING_LEVEL = 0.03;
const SPEAKING_HOLD_MS = 700;

/** Levels are measured here, after decryption, so no header has to carry them past Janus. */
export class Speakers {
  readonly #meter: LevelMeter;
  readonly #lastSpoke = new Map<string, number>();

  constructor(scope: Scope) {
    this.#meter = new LevelMeter(scope);
  }

  isSpeaking(device: string, track: MediaStreamTrack | undefined): boolean {
    if (this.#meter.levelOf(track) > SPEAKING_LEVEL) this.#lastSpoke.set(device, performance.now());
    return performance.now() - (this.#lastSpoke.get(device) ?? -Infinity) < SPEAKING_HOLD_MS;
  }
}
