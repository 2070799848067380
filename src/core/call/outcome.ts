import type { AppState, HistoryEntry, CallFailure } from '../protocol/app-state.ts';
import type { CallPhase, Direction } from './machine.ts';

/** How a call that is over appears in the history. */
export function outcomeOf(
  direction: Direction,
  last: CallPhase,
  wasConnected: boolean,
): HistoryEntry['outcome'] {
  if (wasConnected) return 'completed';
  if (last.name === 'blocked') return last.problem.kind === 'proofFailed' ? 'blocked' : 'failed';
  if (last.name !== 'ended') return 'failed';
  switch (last.reason) {
    case 'cancelled':
    case 'noAnswer':
    case 'busy':
      return direction === 'incoming' ? 'missed' : last.reason;
    case 'declined':
      return 'declined';
    case 'hungUp':
    case 'answeredElsewhere':
      return 'completed';
    case 'removed':
    case 'locked':
    case 'full':
    case 'unverified':
    case 'revoked':
    case 'failed':
      return 'failed';
  }
}

export const unseenMissedCalls = ({
  history,
  settings,
}: Pick<AppState, 'history' | 'settings'>): HistoryEntry[] =>
  history.filter(({ outcome, startedAt }) => outcome === 'missed' && startedAt > settings.historySeenAt);

/** Why a call went wrong, for the screen and the history. Undefined for one that simply ended, or is not over. */
export function failureIn(
  direction: Direction,
  last: CallPhase,
  { wasConnected, wasReached }: { wasConnected: boolean; wasReached: boolean },
): CallFailure | undefined {
  if (last.name === 'blocked') {
    const { problem } = last;
    if (problem.kind === 'connectionRefused') return problem.isAboutTime ? 'wrongClock' : problem.reason;
    return problem.kind === 'proofFailed' && problem.error === 'wrongClock' ? 'wrongClock' : problem.kind;
  }
  if (last.name !== 'ended') return undefined;
  if (last.reason === 'failed') return wasConnected ? 'lost' : 'neverConnected';
  const told = (['unverified', 'revoked', 'removed', 'locked', 'full'] as const).find(
    (each) => each === last.reason,
  );
  if (told) return told;
  return direction === 'outgoing' && last.reason === 'noAnswer' && !wasReached ? 'offline' : undefined;
}
