import type { ReactNode } from 'react';
import type { ContactView, HistoryEntry } from '../../core/protocol/app-state.ts';
import { matchesQuery, personFor } from '../contacts/person.ts';
import { PersonRow } from '../contacts/PersonRow.tsx';
import { text } from '../../core/text/en.ts';
import { formatWhen } from '../text/format.ts';
import { CallSummary } from './CallSummary.tsx';

interface RecentListProps {
  history: HistoryEntry[];
  contacts: ContactView[];
  query: string;
  onChoose: (handle: string) => void;
}

export function RecentList({ history, contacts, query, onChoose }: RecentListProps): ReactNode {
  const shown = history
    .map((call) => ({ call, person: personFor(contacts, call.peer) }))
    .filter(({ person }) => matchesQuery(person, query));
  if (shown.length === 0) return <p className="hint">{query ? text.contacts.noMatch : text.history.none}</p>;
  return (
    <ul>
      {shown.map(({ call, person }) => (
        <PersonRow key={call.id} person={person} onChoose={onChoose}>
          <span className="lines trailing">
            <small>{formatWhen(call.startedAt)}</small>
            <small>
              <CallSummary call={call} />
            </small>
          </span>
        </PersonRow>
      ))}
    </ul>
  );
}
