// What the app shows of itself outside its window.
import { carriesMedia } from '../call/machine.ts';
import { unseenMissedCalls } from '../call/outcome.ts';
import type { AppState, CallView } from '../protocol/app-state.ts';
import { text } from '../text/en.ts';
import type { MiniAction, MiniView } from './mini-view.ts';
import { canShowWithoutFocus, type System } from './system.ts';

type Calls = Pick<AppState, 'call' | 'otherCall'>;

const callsIn = ({ call, otherCall }: Calls): CallView[] => [call, otherCall].filter((each) => each !== null);

export const ringingCall = (state: Calls): CallView | undefined =>
  callsIn(state).find(
    ({ direction, phase }) =>
      direction === 'incoming' && (phase.name === 'ringing' || phase.name === 'keysChanged'),
  );

/** One that is not on hold comes first. */
export function liveCall(state: Calls): CallView | undefined {
  const live = callsIn(state).filter(({ phase }) => carriesMedia(phase));
  return live.find(({ isHeld }) => !isHeld) ?? live[0];
}

const isMuted = ({ devices }: CallView): boolean => devices?.microphone === false;
const nameOf = ({ room, peer }: CallView): string => room?.name ?? `@${peer}`;

const LABELS: Record<MiniAction, string> = {
  answer: text.call.answer,
  decline: text.call.decline,
  open: text.desktop.show,
  mute: text.call.mute,
  unmute: text.call.unmute,
  stopSharing: text.call.stopSharing,
  hangUp: text.call.hangUp,
};

const buttons = (...actions: (MiniAction | false)[]): MiniView['buttons'] =>
  actions.flatMap((action) => (action ? [{ action, label: LABELS[action] }] : []));

export const ringingTitle = ({ room, video }: CallView): string =>
  room ? text.desktop.intoRoom : video ? text.call.incomingVideo : text.call.incomingVoice;

/** A caller with a warning against them can be answered only in the window, where the warning is. */
export function ringingCard(system: System, state: Calls, isWindowInFront: boolean): MiniView | undefined {
  const call = ringingCall(state);
  if (!call || isWindowInFront || !canShowWithoutFocus(system)) return undefined;
  const resembles = call.newcomers.find(({ handle }) => handle === call.peer)?.resembles;
  const warning =
    call.phase.name === 'keysChanged'
      ? text.gate.changedTitle
      : resembles && text.desktop.resembles(resembles);
  return {
    callId: call.id,
    title: `@${call.peer}`,
    detail: warning ?? ringingTitle(call),
    isLive: false,
    buttons: buttons('decline', warning ? 'open' : 'answer'),
  };
}

export function callBar(state: Calls, isWindowHidden: boolean): MiniView | undefined {
  const call = liveCall(state);
  const { microphone = true, camera = call?.video ?? false, screen = false } = call?.devices ?? {};
  if (!call || !(isWindowHidden || screen)) return undefined;
  const signs = [microphone ? 'microphone' : 'muted', camera && 'camera', screen && 'screen'] as const;
  return {
    callId: call.id,
    title: nameOf(call),
    detail: call.isHeld
      ? text.call.peerHolds
      : signs.flatMap((sign) => (sign ? text.desktop.live[sign] : [])).join(' · '),
    isLive: !call.isHeld && (microphone || camera || screen),
    buttons: buttons(
      isWindowHidden && 'open',
      !call.isHeld && (microphone ? 'mute' : 'unmute'),
      screen && 'stopSharing',
      'hangUp',
    ),
  };
}

export type TrayLook = 'idle' | 'call' | 'muted' | 'missed' | 'offline';

export function trayStatus(state: Calls & Pick<AppState, 'connection' | 'history' | 'settings'>): {
  look: TrayLook;
  words: string;
} {
  const [call, missed] = [liveCall(state), unseenMissedCalls(state).length];
  if (call)
    return {
      look: isMuted(call) ? 'muted' : 'call',
      words: text.desktop.inCall(nameOf(call), isMuted(call)),
    };
  if (state.connection.status === 'failed') return { look: 'offline', words: text.connection.offline };
  if (missed > 0) return { look: 'missed', words: text.desktop.missed(missed) };
  return { look: 'idle', words: text.connection[state.connection.status] };
}
