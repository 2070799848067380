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
  const playOnce = (): void => {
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
  playOnce();
  scope.every(tone.periodMs, playOnce);
}

export function playTestTone(speaker: string): void {
  const scope = new Scope();
  play(RING, speaker, scope);
  scope.after(RING.periodMs / 1.5, () => scope.close());
}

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
