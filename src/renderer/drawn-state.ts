import { carriesMedia } from '../core/call/machine.ts';
import type { AppState } from '../core/protocol/app-state.ts';
import { Scope } from '../core/scope.ts';
import { appState } from './app-state.ts';
import { mediaOfCalls } from './media/current-media.ts';
import { Observable } from './observable.ts';

// About as long as the microphone takes to open, and too short to feel like a wait.
const SOUND_FIRST_MS = 100;

/** The state on screen. It follows the app's, but for a moment after an answer, when drawing would delay the first word. */
export const drawnState = new Observable<AppState | undefined>(undefined);

const isAnswer = ({ call: before }: AppState, { call }: AppState): boolean =>
  call !== null &&
  call.id === before?.id &&
  ['ringing', 'calling'].includes(before.phase.name) &&
  carriesMedia(call.phase);

/** Call after `followCalls`. */
export function drawStates(): void {
  let pause: Scope | undefined;
  const draw = (): void => {
    pause?.close();
    pause = undefined;
    drawnState.set(appState.get());
  };
  appState.subscribe(() => {
    const [drawn, state] = [drawnState.get(), appState.get()];
    const media = drawn && state?.call && isAnswer(drawn, state) && mediaOfCalls.get().get(state.call.id);
    if (!media) return draw();
    if (pause) return;
    for (const animation of document.querySelector('.stage')?.getAnimations({ subtree: true }) ?? [])
      animation.pause();
    pause = new Scope();
    pause.after(SOUND_FIRST_MS, draw);
    pause.onClose(media.state.subscribe(() => media.state.get().isUnderWay && draw()));
  });
}
