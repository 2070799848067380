import { cueFor, isCutOff, type Moment } from '../../core/media/cues.ts';
import { appState } from '../app-state.ts';
import { mediaOfCalls } from './current-media.ts';
import { playCue } from './tones.ts';

const SETTLING_MS = 3000;
// Many come and go at once at the start and the end of a meeting.
const PAUSE_BETWEEN_ALIKE_MS = 1000;
/** Someone's media also stops a moment before their goodbye arrives. */
const CUT_OFF_AFTER_MS = 1200;
const REMIND_EVERY_MS = 8000;

export function soundCues(): void {
  let before: (Moment & { answeredAt: number }) | undefined;
  let cutOff: { since: number; timers: number[] } | undefined;
  const playedAt = new Map<string, number>();

  function look(): void {
    const [state, now] = [appState.get(), performance.now()];
    const call = state?.call;
    const peers = call && mediaOfCalls.get().get(call.id)?.state.get().peers;
    if (call && !call.isHeld && isCutOff(call, (device) => peers?.[device]?.link === 'reconnecting')) {
      const remind = (): void => playCue('reconnecting', appState.get()?.settings.speaker ?? '');
      cutOff ??= {
        since: now,
        timers: [window.setTimeout(look, CUT_OFF_AFTER_MS + 10), window.setInterval(remind, REMIND_EVERY_MS)],
      };
    } else {
      cutOff?.timers.forEach(clearTimeout);
      cutOff = undefined;
    }
    if (!call) return void (before = undefined);
    const last = before?.call.id === call.id ? before : undefined;
    const answeredAt = last?.call.meeting ? last.answeredAt : now;
    before = { call, answeredAt, isCutOff: now - (cutOff?.since ?? now) >= CUT_OFF_AFTER_MS };
    const cue = last && cueFor(last, before, now - answeredAt < SETTLING_MS);
    if (!cue || now - (playedAt.get(cue) ?? -Infinity) < PAUSE_BETWEEN_ALIKE_MS) return;
    playedAt.set(cue, now);
    playCue(cue, state.settings.speaker);
  }

  const followed = new WeakSet<object>();
  appState.subscribe(look);
  mediaOfCalls.subscribe(() => {
    for (const media of mediaOfCalls.get().values())
      if (!followed.has(media)) {
        followed.add(media);
        media.state.subscribe(look);
      }
  });
}
