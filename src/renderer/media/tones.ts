import type { AppState, CallView } from '../../core/protocol/app-state.ts';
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
const CHIMES = { joined: chime(523, 784), left: chime(587, 392), knock: chime(330, 330, 330) };
// Meeting those who were there already is not their joining.
const QUIET_AT_FIRST_MS = 3000;
const PAUSE_BETWEEN_CHIMES_MS = 1000;

const peopleIn = ({ members }: CallView): string[] =>
  members
    .filter(({ phase }) => phase.name === 'present' || phase.name === 'away')
    .map(({ handle }) => handle);

function chimeFor(before: CallView, now: CallView): Tone | undefined {
  const [were, are] = [peopleIn(before), peopleIn(now)];
  if ((now.meeting?.knocks.length ?? 0) > (before.meeting?.knocks.length ?? 0)) return CHIMES.knock;
  if (are.some((handle) => !were.includes(handle))) return CHIMES.joined;
  return were.some((handle) => !are.includes(handle)) ? CHIMES.left : undefined;
}

export function chimeWithMeetings(): void {
  let [before, quietUntil] = [undefined as CallView | undefined, 0];
  appState.subscribe(() => {
    const state = appState.get();
    const call = state?.call?.meeting && !state.call.isHeld ? state.call : undefined;
    if (call?.id !== before?.id) quietUntil = performance.now() + QUIET_AT_FIRST_MS;
    const tone = call && before && performance.now() >= quietUntil ? chimeFor(before, call) : undefined;
    before = call;
    if (!tone || !state) return;
    quietUntil = performance.now() + PAUSE_BETWEEN_CHIMES_MS;
    playOnce(tone, state.settings.speaker);
  });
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
