import type { AppState, HistoryEntry } from '../protocol/app-state.ts';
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
