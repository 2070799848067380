import { PRE_ROLL_MS } from './speech-gate.ts';
import { FULL_LEVEL, PAUSE_LEVEL } from './voice-frame.ts';

export const MAX_VOICES = 4;
export const LONGEST_WAIT_MS = 2000;

const SPEAKING_LEVEL = FULL_LEVEL - 45;
const SPEAKING_HOLD_MS = 700;
// Someone who mutes, or loses the network, sends no pause frame.
const GONE_AFTER_MS = 300;
const SHORTEST_TURN_MS = 500;
const JITTER_MS = 10;
const LOUDER_BY = 6;
const FADE_PER_MS = 0.025;

interface Voice<Frame> {
  /** The peak level, fading, so that it bridges the gaps between syllables. */
  loudness: number;
  lastFrameAt: number;
  spokeAt: number;
  /** When it was let through, or when it began to wait. */
  since: number;
  isPlayed: boolean;
  held: { frame: Frame; at: number }[];
}

/** Decides whose frames are decoded: the loudest few, with turns when more than those keep talking. */
export class VoicePicker<Frame> {
  readonly #voices = new Map<string, Voice<Frame>>();

  /** What to play now of this device's sound, oldest first. */
  pass(device: string, frame: Frame, level: number, now: number): Frame[] {
    if (level === PAUSE_LEVEL) {
      const wasPlayed = this.#voices.get(device)?.isPlayed;
      this.forget(device);
      return wasPlayed ? [frame] : [];
    }
    const voice = this.#hear(device, level, now);
    // Kept so that the word that wins a place is heard from its start.
    voice.held = [...voice.held.filter(({ at }) => now - at <= PRE_ROLL_MS + JITTER_MS), { frame, at: now }];
    if (!voice.isPlayed && this.#makeRoomFor(voice, now))
      Object.assign(voice, { isPlayed: true, since: now });
    return voice.isPlayed ? voice.held.splice(0).map((held) => held.frame) : [];
  }

  /** Whether or not they are let through. */
  speakers(now: number): string[] {
    return [...this.#voices].flatMap(([device, voice]) => (isSpeaking(voice, now) ? [device] : []));
  }

  forget(device: string): void {
    this.#voices.delete(device);
  }

  #hear(device: string, level: number, now: number): Voice<Frame> {
    const known = this.#voices.get(device);
    const voice =
      known && !isGone(known, now)
        ? known
        : { loudness: level, lastFrameAt: now, spokeAt: -Infinity, since: now, isPlayed: false, held: [] };
    this.#voices.set(device, voice);
    if (!voice.isPlayed && !isSpeaking(voice, now)) voice.since = now;
    voice.loudness = Math.max(level, voice.loudness - FADE_PER_MS * (now - voice.lastFrameAt));
    voice.lastFrameAt = now;
    if (level >= SPEAKING_LEVEL) voice.spokeAt = now;
    return voice;
  }

  #makeRoomFor(waiting: Voice<Frame>, now: number): boolean {
    const played = [...this.#voices.values()].filter((voice) => voice.isPlayed && !isGone(voice, now));
    if (played.length < MAX_VOICES) return true;
    const [quietest] = played
      .filter((voice) => now - voice.since >= SHORTEST_TURN_MS || !isSpeaking(voice, now))
      .sort((a, b) => a.loudness - b.loudness);
    const [longest] = played
      .filter((voice) => now - voice.since >= SHORTEST_TURN_MS)
      .sort((a, b) => a.since - b.since);
    const isLouder = quietest && waiting.loudness >= quietest.loudness + LOUDER_BY;
    const leaving = isLouder ? quietest : this.#isNext(waiting, now) ? longest : undefined;
    if (leaving) Object.assign(leaving, { isPlayed: false, since: now });
    return leaving !== undefined;
  }

  #isNext(waiting: Voice<Frame>, now: number): boolean {
    const isAhead = (voice: Voice<Frame>): boolean =>
      !voice.isPlayed && !isGone(voice, now) && voice.since < waiting.since;
    return now - waiting.since >= LONGEST_WAIT_MS && ![...this.#voices.values()].some(isAhead);
  }
}

const isGone = ({ lastFrameAt }: Voice<unknown>, now: number): boolean => now - lastFrameAt > GONE_AFTER_MS;
const isSpeaking = ({ spokeAt }: Voice<unknown>, now: number): boolean => now - spokeAt < SPEAKING_HOLD_MS;
