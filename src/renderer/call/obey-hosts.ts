import { appState } from '../app-state.ts';
import { mediaOfCalls } from '../media/current-media.ts';

/** A host's mute takes effect whatever is on screen. Nothing here can switch a microphone on. */
export function obeyHosts(): void {
  const obeyed = new WeakMap<object, number>();
  appState.subscribe(() => {
    const state = appState.get();
    for (const call of [state?.call, state?.otherCall]) {
      const media = call && mediaOfCalls.get().get(call.id);
      if (!media) continue;
      const count = call.meeting?.mutedBy?.count ?? 0;
      if (count > (obeyed.get(media) ?? 0)) media.devices.want('audio', false);
      obeyed.set(media, count);
    }
  });
}
