import type { Cue } from '../../core/media/cues.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import { Scope } from '../../core/scope.ts';
import { appState } from '../app-state.ts';
import { playThrough } from './device-choice.ts';

interface Tone {
  periodMs: number;
  notes: { hertz: number; at: number; seconds: number }[];
}

const RING: Tone = {
  periodMs: 2400,
  notes: [659, 831, 988, 831, 988].map((hertz, step) => ({ hertz, at: step * 0.17, seconds: 0.5 })),
};
const RING_BACK: Tone = { periodMs: 4000, notes: [{ hertz: 425, at: 0, seconds: 1.4 }] };

const WAITING: Tone = { periodMs: 5000, notes: [0, 0.3].map((at) => ({ hertz: 425, at, seconds: 0.15 })) };

function toneFor({ call, otherCall }: AppState): Tone | undefined {
  if (otherCall?.phase.name === 'ringing') return WAITING;
  if (!call) return undefined;
  const { phase, direction } = call;
  if (phase.name === 'ringing' || (phase.name === 'keysChanged' && direction === 'incoming')) return RING;
  return phase.name === 'calling' && phase.ringing ? RING_BACK : undefined;
}

function play(tone: Tone, speaker: string, scope: Scope): void {
  const context = new AudioContext();
  void playThrough(context, speaker);
  scope.onClose(() => void context.close());
  const strike = (): void => {
    for (const { hertz, at, seconds } of tone.notes) {
      const start = context.currentTime + at;
      const envelope = new GainNode(context, { gain: 0 });
      envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.2, start + 0.02);
      envelope.gain.linearRampToValueAtTime(0, start + seconds);
      const oscillator = new OscillatorNode(context, { frequency: hertz });
      oscillator.connect(envelope).connect(context.destination);
      oscillator.start(start);
      oscillator.stop(start + seconds);
    }
  };
  strike();
  scope.every(tone.periodMs, strike);
}

function playOnce(tone: Tone, speaker: string): void {
  const scope = new Scope();
  play(tone, speaker, scope);
  scope.after(tone.periodMs / 1.5, () => scope.close());
}

export const playTestTone = (speaker: string): void => playOnce(RING, speaker);

const chime = (...pitches: number[]): Tone => ({
  periodMs: 1200,
  notes: pitches.map((hertz, step) => ({ hertz, at: step * 0.12, seconds: 0.22 })),
});
const beeps = (hertz: number, count: number, everySeconds: number): Tone => ({
  periodMs: 1500 * count * everySeconds + 600,
  notes: Array.from({ length: count }, (_, step) => ({
    hertz,
    at: step * everySeconds,
    seconds: everySeconds / 2,
  })),
});
const CUES: Record<Cue, Tone> = {
  joined: chime(523, 784),
  left: chime(587, 392),
  knock: chime(330, 330, 330),
  ended: chime(659, 523, 349),
  back: chime(349, 523, 698),
  busy: beeps(425, 3, 0.6),
  reconnecting: beeps(294, 2, 0.35),
};

export const playCue = (cue: Cue, speaker: string): void => playOnce(CUES[cue], speaker);

export function ringWithCalls(): void {
  let playing: { tone?: Tone; scope: Scope } = { scope: new Scope() };
  appState.subscribe(() => {
    const state = appState.get();
    const tone = state && toneFor(state);
    if (tone === playing.tone) return;
    playing.scope.close();
    playing = { tone, scope: new Scope() };
    if (!tone) return;
    const [{ scope }, { ringer, speaker }] = [playing, state.settings];
    // Opening the speaker blocks the page, which shows the call first.
    scope.after(0, () => play(tone, tone === RING ? ringer : speaker, scope));
  });
}
