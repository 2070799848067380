import type { ReactNode } from 'react';
import type { HistoryEntry } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { describeCallFailure, inOneLine } from '../text/describe.ts';
import { formatDuration, formatWhen } from '../text/format.ts';
import { CallSummary } from './CallSummary.tsx';

const SHOWN_CALLS = 5;

export function CallLog({ calls }: { calls: HistoryEntry[] }): ReactNode {
  if (calls.length === 0) return null;
  return (
    <ul className="call-log" aria-label={text.history.title}>
      {calls.slice(0, SHOWN_CALLS).map((call) => (
        <li key={call.id}>
          <CallSummary call={call} />
          <small>{call.outcome === 'completed' && formatDuration(call.seconds)}</small>
          <small>{formatWhen(call.startedAt)}</small>
          {call.failure && <small className="reason">{inOneLine(describeCallFailure(call.failure))}</small>}
        </li>
      ))}
    </ul>
  );
}
