import { carriesMedia } from '../../core/call/machine.ts';
import { appState } from '../app-state.ts';
import { Observable } from '../observable.ts';
import { CallMedia } from './call-media.ts';

export const currentMedia = new Observable<CallMedia | undefined>(undefined);

/** Media lives exactly as long as the main process says that a call carries it, whatever is on screen. */
export function followCalls(): void {
  appState.subscribe(() => {
    const call = appState.get()?.call;
    const answered = call && carriesMedia(call.phase) ? call : undefined;
    if (answered?.id === currentMedia.get()?.callId) return;
    currentMedia.get()?.close();
    currentMedia.set(answered && new CallMedia(answered.id));
    if (answered) currentMedia.get()?.start(answered.video);
  });
}
