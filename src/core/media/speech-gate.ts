import { FULL_LEVEL, PAUSE_LEVEL } from './voice-frame.ts';

export const PRE_ROLL_MS = 60;
/** Long enough to hide the gaps between words and phrases (RFC 6562, section 5). */
export const OVERHANG_MS = 1000;
/** An app of release 0.1.0 takes two seconds without a packet for a lost connection. */
export const PAUSE_EVERY_MS = 800;

const ABOVE_NOISE = 9;
const LOWEST_THRESHOLD = FULL_LEVEL - 60;
const HIGHEST_THRESHOLD = FULL_LEVEL - 42;
const NOISE_RISE_PER_MS = 0.0025;

export interface LevelledFrame<Frame> {
  frame: Frame;
  /** At `PAUSE_LEVEL`, a pause frame is sent in place of this one. */
  level: number;
}

/** Decides which frames of the microphone are sent in a group: all of them around speech, and next to none otherwise. */
export class SpeechGate<Frame> {
  #held: LevelledFrame<Frame>[] = [];
  #noise = LOWEST_THRESHOLD - ABOVE_NOISE;
  #isOpen = false;
  #sinceSpeechMs = Infinity;
  #sincePauseMs = Infinity;

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** What to send now, oldest first. */
  pass(frame: Frame, level: number, durationMs: number): LevelledFrame<Frame>[] {
    const wasOpen = this.#isOpen;
    this.#sinceSpeechMs = this.#isSpeech(level, durationMs) ? 0 : this.#sinceSpeechMs + durationMs;
    this.#sincePauseMs += durationMs;
    this.#isOpen = this.#sinceSpeechMs <= OVERHANG_MS;
    this.#held.push({ frame, level });
    // A word can start too softly to open the gate, so what came just before goes with it.
    if (this.#isOpen) return this.#held.splice(0);
    const [oldest] = wasOpen || this.#held.length * durationMs > PRE_ROLL_MS ? this.#held.splice(0, 1) : [];
    if (!oldest || !(wasOpen || this.#sincePauseMs >= PAUSE_EVERY_MS)) return [];
    this.#sincePauseMs = 0;
    return [{ frame: oldest.frame, level: PAUSE_LEVEL }];
  }

  #isSpeech(level: number, durationMs: number): boolean {
    const followed = Math.min(
      level,
      this.#noise + NOISE_RISE_PER_MS * durationMs,
      HIGHEST_THRESHOLD - ABOVE_NOISE,
    );
    this.#noise = Math.max(followed, LOWEST_THRESHOLD - ABOVE_NOISE);
    return level >= this.#noise + ABOVE_NOISE;
  }
}
