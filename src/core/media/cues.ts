// Which change in a call is worth a sound, so that it is noticed behind other windows.
import { carriesMedia, isOver } from '../call/machine.ts';
import type { CallView } from '../protocol/app-state.ts';

export type Cue = 'busy' | 'ended' | 'reconnecting' | 'back' | 'joined' | 'left' | 'knock';

export interface Moment {
  call: CallView;
  /** Nobody who should be heard can be. */
  isCutOff: boolean;
}

const peopleIn = ({ members }: CallView): string[] =>
  members
    .filter(({ phase }) => phase.name === 'present' || phase.name === 'away')
    .map(({ handle }) => handle);

export function isCutOff({ members }: CallView, isReconnecting: (device: string) => boolean): boolean {
  const admitted = members.filter(({ phase }) => phase.name === 'present' || phase.name === 'away');
  return (
    admitted.length > 0 &&
    admitted.every(
      ({ phase, isSilent, device = '' }) =>
        phase.name === 'away' || isSilent === true || isReconnecting(device),
    )
  );
}

/** `isSettling`: meeting those who were there already is not their joining. */
export function cueFor(before: Moment, now: Moment, isSettling: boolean): Cue | undefined {
  const [was, is] = [before.call.phase, now.call.phase];
  if (isOver(is)) {
    if (carriesMedia(was)) return 'ended';
    const wasRefused = was.name === 'calling' && !(is.name === 'ended' && is.by === 'self');
    return wasRefused ? 'busy' : undefined;
  }
  if (!carriesMedia(was) || now.call.isHeld) return undefined;
  const [were, are] = [peopleIn(before.call), peopleIn(now.call)];
  if (were.some((handle) => !are.includes(handle))) return 'left';
  if (now.isCutOff !== before.isCutOff) return now.isCutOff ? 'reconnecting' : 'back';
  if ((now.call.meeting?.knocks.length ?? 0) > (before.call.meeting?.knocks.length ?? 0)) return 'knock';
  return !isSettling && are.some((handle) => !were.includes(handle)) ? 'joined' : undefined;
}
