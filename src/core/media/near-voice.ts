// A noise suppressor keeps all speech, also that of people across the room. What tells theirs from the user's is that
// it is much quieter. Levels are in dB, and rates in dB a second.

const WINDOW_S = 0.012;
/** How far below the user's voice a sound may be to start a phrase, and to keep one going. */
const BELOW_VOICE = { starting: 10, goingOn: 14 };
/** Far voices are turned down and not off, so a user who has moved away is never wholly lost. */
const CLOSED_GAIN = 0.1;
const HOLD_S = 0.15;
const RAMP_S = { opening: 0.002, closing: 0.02 };
/** So that the start of a word passes with the rest of it. */
const LOOK_AHEAD_S = 0.012;
/** The estimate settles near the loud tenth of the user's speech, and a cough is too short to move it far. */
const VOICE = { atFirst: -45, lowest: -50, rising: 25, falling: 2.5, fallingInPauses: 0.25 };

/** Learns how loud the user is, and turns down what is far below that. */
export class NearVoice {
  readonly #sampleRate: number;
  readonly #delayed: Float32Array;
  #position = 0;
  #power = 0;
  #voice = VOICE.atFirst;
  #openForS = 0;
  #gain = 1;

  constructor(sampleRate: number) {
    this.#sampleRate = sampleRate;
    this.#delayed = new Float32Array(Math.round(LOOK_AHEAD_S * sampleRate));
  }

  /** For blocks of a few milliseconds. */
  process(input: Float32Array, output: Float32Array): void {
    const target = this.#isOpenFor(input) ? 1 : CLOSED_GAIN;
    const step = 1 / (this.#sampleRate * (target > this.#gain ? RAMP_S.opening : RAMP_S.closing));
    for (let at = 0; at < input.length; at++) {
      this.#gain += step * (target - this.#gain);
      output[at] = this.#gain * (this.#delayed[this.#position] ?? 0);
      this.#delayed[this.#position] = input[at] ?? 0;
      this.#position = (this.#position + 1) % this.#delayed.length;
    }
  }

  #isOpenFor(block: Float32Array): boolean {
    const seconds = block.length / this.#sampleRate;
    const power = block.reduce((sum, sample) => sum + sample * sample, 0) / block.length;
    this.#power += Math.min(1, seconds / WINDOW_S) * (power - this.#power);
    const level = 10 * Math.log10(this.#power + 1e-12);
    const isNear = level > this.#voice - BELOW_VOICE[this.#openForS > 0 ? 'goingOn' : 'starting'];
    const drift = level > this.#voice ? VOICE.rising : isNear ? -VOICE.falling : -VOICE.fallingInPauses;
    // A muted microphone gives zeros, which say nothing about the voice.
    if (power > 0) this.#voice = Math.max(VOICE.lowest, this.#voice + drift * seconds);
    this.#openForS = isNear ? HOLD_S : this.#openForS - seconds;
    return this.#openForS > 0;
  }
}
