import { PhoneIncoming, PhoneMissed, PhoneOutgoing, ShieldAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { HistoryEntry } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { describeCallFailure, inOneLine } from '../text/describe.ts';

const ICONS = { missed: PhoneMissed, blocked: ShieldAlert, incoming: PhoneIncoming, outgoing: PhoneOutgoing };

export function CallSummary({ call }: { call: HistoryEntry }): ReactNode {
  const { outcome, direction } = call;
  const needsAttention = outcome === 'missed' || outcome === 'blocked';
  const Icon = ICONS[needsAttention ? outcome : direction];
  return (
    <span
      className={`call-summary${needsAttention ? ' attention' : ''}`}
      title={call.failure && inOneLine(describeCallFailure(call.failure))}
    >
      <Icon aria-hidden />
      {outcome === 'completed' ? text.history.direction[direction] : text.history.outcome[outcome]}
    </span>
  );
}
