import { liveCall } from '../../core/desktop/signs.ts';
import { appState } from '../app-state.ts';
import { bridge } from '../bridge.ts';
import type { CallMedia } from '../media/call-media.ts';
import { mediaOfCalls } from '../media/current-media.ts';

function liveMedia(): CallMedia | undefined {
  const state = appState.get();
  const call = state && liveCall(state);
  return call && !call.isHeld ? mediaOfCalls.get().get(call.id) : undefined;
}

const isOn = (media: CallMedia): boolean => media.state.get().local.audio.wanted;

/** From the tray, the floating bar and the system-wide shortcut. */
export function obeyCommands(): void {
  bridge.on('command', (command) => {
    const media = liveMedia();
    if (command === 'stopSharing') media?.devices.want('screen', false);
    else if (command === 'mute' || command === 'unmute') media?.devices.want('audio', command === 'unmute');
    else if (command === 'toggleMute') media?.devices.want('audio', !isOn(media));
  });
}

/** The space bar unmutes for as long as it is held. The key's release could be missed, so losing the focus mutes too. */
export function pushToTalk(): void {
  let talking: CallMedia | undefined;
  const release = (): void => {
    talking?.devices.want('audio', false);
    talking = undefined;
  };
  addEventListener('keydown', (event) => {
    const isTyping =
      event.target instanceof Element && event.target.closest('input, textarea, select, dialog');
    const media = liveMedia();
    if (event.code !== 'Space' || event.ctrlKey || event.altKey || event.metaKey || isTyping) return;
    if (!talking && (!media || isOn(media) || !appState.get()?.settings.pushToTalk)) return;
    event.preventDefault();
    if (!talking && !event.repeat) (talking = media)?.devices.want('audio', true);
  });
  addEventListener('keyup', (event) => {
    if (event.code !== 'Space' || !talking) return;
    event.preventDefault();
    release();
  });
  addEventListener('blur', release);
}
