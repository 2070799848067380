export type MicrophoneHint = 'talkingMuted' | 'silence';

export const LISTEN_EVERY_MS = 100;

const SPEECH_LEVEL = 0.03;
/** The echo canceller's own comfort noise stays below this. A real room gives more now and then. */
const SILENCE_LEVEL = 0.0005;
/** A cough or a key is over sooner than this many of the last 20 readings. */
const SPEECH = { among: 20, atLeast: 6 };
/** Some headsets give nothing while their wearer listens, so one that has been heard is doubted much later. */
const SILENT_READINGS = { atFirst: 80, onceHeard: 1200 };
const SHOWN_READINGS = 40;
/** Someone who talks to the room on purpose is not reminded all the time. */
const REMIND_AFTER_READINGS = 600;

/** Reads the peak levels of one microphone in one state, muted or not. */
export class MicrophoneHints {
  readonly #isMuted: boolean;
  #recent: boolean[] = [];
  #silent = 0;
  #wasHeard = false;
  #sinceReminder = Infinity;

  constructor(isMuted: boolean) {
    this.#isMuted = isMuted;
  }

  /** Nothing can be wrong for a while, so the meter may rest. */
  get mayRest(): boolean {
    return !this.#isMuted && this.#silent === 0;
  }

  hear(level: number): MicrophoneHint | undefined {
    if (!this.#isMuted) {
      this.#silent = level < SILENCE_LEVEL ? this.#silent + 1 : 0;
      this.#wasHeard ||= this.#silent === 0;
      return this.#silent >= SILENT_READINGS[this.#wasHeard ? 'onceHeard' : 'atFirst']
        ? 'silence'
        : undefined;
    }
    this.#recent = [...this.#recent, level > SPEECH_LEVEL].slice(-SPEECH.among);
    const isTalking = this.#recent.filter(Boolean).length >= SPEECH.atLeast;
    this.#sinceReminder =
      isTalking && this.#sinceReminder >= REMIND_AFTER_READINGS ? 0 : this.#sinceReminder + 1;
    return this.#sinceReminder < SHOWN_READINGS ? 'talkingMuted' : undefined;
  }
}
