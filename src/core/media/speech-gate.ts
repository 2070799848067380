import { FULL_LEVEL, PAUSE_LEVEL } from './voice-frame.ts';

// In frames of 20 ms.
export const PRE_ROLL_FRAMES = 3;
/** Long enough to hide the gaps between words and phrases (RFC 6562, section 5). */
export const OVERHANG_FRAMES = 50;
/** An app of release 0.1.0 takes two seconds without a packet for a lost connection. */
export const FRAMES_BETWEEN_PAUSES = 40;

const ABOVE_NOISE = 9;
const LOWEST_THRESHOLD = FULL_LEVEL - 60;
const HIGHEST_THRESHOLD = FULL_LEVEL - 42;
const NOISE_RISE_PER_FRAME = 0.05;

export interface LevelledFrame<Frame> {
  frame: Frame;
  /** At `PAUSE_LEVEL`, a pause frame is sent in place of this one. */
  level: number;
}

/** Decides which frames of the microphone are sent in a group: all of them around speech, and next to none otherwise. */
export class SpeechGate<Frame> {
  #held: LevelledFrame<Frame>[] = [];
  #noise = LOWEST_THRESHOLD - ABOVE_NOISE;
  #sinceSpeech = OVERHANG_FRAMES + 1;

  /** What to send now, oldest first. */
  pass(frame: Frame, level: number): LevelledFrame<Frame>[] {
    this.#sinceSpeech = this.#isSpeech(level) ? 0 : this.#sinceSpeech + 1;
    const closedFor = this.#sinceSpeech - OVERHANG_FRAMES - 1;
    if (closedFor === 0) return [{ frame, level: PAUSE_LEVEL }];
    this.#held.push({ frame, level });
    // A word can start too softly to open the gate, so what came just before goes with it.
    if (closedFor < 0) return this.#held.splice(0);
    const oldest = this.#held.length > PRE_ROLL_FRAMES ? this.#held.shift() : undefined;
    return oldest && closedFor % FRAMES_BETWEEN_PAUSES === 0 ? [{ ...oldest, level: PAUSE_LEVEL }] : [];
  }

  #isSpeech(level: number): boolean {
    const followed = Math.min(level, this.#noise + NOISE_RISE_PER_FRAME, HIGHEST_THRESHOLD - ABOVE_NOISE);
    this.#noise = Math.max(followed, LOWEST_THRESHOLD - ABOVE_NOISE);
    return level >= this.#noise + ABOVE_NOISE;
  }
}
