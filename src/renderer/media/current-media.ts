import { preparesMedia } from '../../core/call/machine.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { appState, currentSettings } from '../app-state.ts';
import { Observable } from '../observable.ts';
import { CallMedia, loadJanusLink } from './call-media.ts';

const AFTER_START_MS = 1000;

/** By call ID. */
export const mediaOfCalls = new Observable<ReadonlyMap<string, CallMedia>>(new Map());

/** Media lives exactly as long as the main process says that a call rings or carries it, whatever is on screen. */
export function followCalls(): void {
  let isReadyForRooms = false;
  let settings: Settings | undefined;
  appState.subscribe(() => {
    const state = appState.get();
    // Entering a room has no ringing in which to load it, and the main process, which serves it, is then at its busiest.
    if (!isReadyForRooms && state?.rooms.length) {
      isReadyForRooms = true;
      setTimeout(() => void loadJanusLink(), AFTER_START_MS);
    }
    const before = mediaOfCalls.get();
    // The call on hold comes first, so that it lets go of the devices before the other asks for them.
    const open = [state?.otherCall, state?.call].flatMap((call) =>
      call && preparesMedia(call.phase) ? [call] : [],
    );
    for (const [id, media] of before) if (!open.some((call) => call.id === id)) media.close();
    const next = new Map(
      open.map((call) => {
        const media = before.get(call.id) ?? new CallMedia(call, currentSettings);
        media.follow(call);
        if (settings !== state?.settings) media.devices.reconsider();
        return [call.id, media];
      }),
    );
    settings = state?.settings;
    if (next.size !== before.size || [...next.keys()].some((id) => !before.has(id))) mediaOfCalls.set(next);
  });
}
