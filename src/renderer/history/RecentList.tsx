import { useMemo, type ReactNode } from 'react';
import type { ContactView, HistoryEntry } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { matchesQuery, personFor } from '../contacts/person.ts';
import { PersonRow } from '../contacts/PersonRow.tsx';
import { formatWhen } from '../text/format.ts';
import { LongList } from '../widgets/LongList.tsx';
import { CallSummary } from './CallSummary.tsx';

interface RecentListProps {
  history: HistoryEntry[];
  contacts: ContactView[];
  query: string;
  onChoose: (handle: string) => void;
  onChooseRoom: (roomId: string) => void;
}

export function RecentList({ history, contacts, query, onChoose, onChooseRoom }: RecentListProps): ReactNode {
  const calls = useMemo(
    () =>
      history.map((call) => ({
        call,
        person: call.room
          ? { handle: call.peer, displayName: call.room.name, caption: text.rooms.room }
          : personFor(contacts, call.peer),
      })),
    [history, contacts],
  );
  const shown = useMemo(() => calls.filter(({ person }) => matchesQuery(person, query)), [calls, query]);
  if (shown.length === 0) return <p className="hint">{query ? text.contacts.noMatch : text.history.none}</p>;
  return (
    <LongList
      items={shown}
      row={({ call, person }, isTabStop) => (
        <PersonRow
          key={call.id}
          person={person}
          isTabStop={isTabStop}
          onChoose={(handle) => (call.room ? onChooseRoom(call.room.id) : onChoose(handle))}
        >
          <span className="lines trailing">
            <small>{formatWhen(call.startedAt)}</small>
            <small>
              <CallSummary call={call} />
            </small>
          </span>
        </PersonRow>
      )}
    />
  );
}
