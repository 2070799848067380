import { Star } from 'lucide-react';
import { useMemo, type ReactNode } from 'react';
import type { ContactView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { LongList } from '../widgets/LongList.tsx';
import { NewcomerBadge } from './NewcomerNote.tsx';
import { matchesQuery } from './person.ts';
import { PersonRow } from './PersonRow.tsx';

interface ContactListProps {
  contacts: ContactView[];
  query: string;
  /** Said when there are no contacts at all. */
  empty: string;
  online?: string[];
  chosen?: string;
  onChoose: (handle: string) => void;
}

const RANK = { incoming: 0, accepted: 1, listed: 1, outgoing: 2, blocked: 3 };
const names = new Intl.Collator();

export function ContactList({
  contacts,
  query,
  empty,
  online,
  chosen,
  onChoose,
}: ContactListProps): ReactNode {
  const sorted = useMemo(
    () =>
      contacts.toSorted(
        (a, b) =>
          RANK[a.status] - RANK[b.status] ||
          Number(b.isFavourite ?? false) - Number(a.isFavourite ?? false) ||
          names.compare(a.displayName, b.displayName),
      ),
    [contacts],
  );
  const shown = useMemo(
    () => (query ? sorted.filter((contact) => matchesQuery(contact, query)) : sorted),
    [sorted, query],
  );
  if (shown.length === 0) return <p className="hint">{query ? text.contacts.noMatch : empty}</p>;
  return (
    <LongList
      items={shown}
      row={(contact, isTabStop) => (
        <PersonRow
          key={contact.handle}
          person={contact}
          isTabStop={isTabStop}
          current={contact.handle === chosen}
          isOnline={online?.includes(contact.handle)}
          onChoose={onChoose}
        >
          {contact.isFavourite && (
            <Star className="favourite" role="img" aria-label={text.contacts.favourite} />
          )}
          {/* In a directory nearly everyone is new, and their own page says so. */}
          {(contact.status === 'accepted' ||
            (contact.status === 'listed' && contact.newcomer?.resembles)) && (
            <NewcomerBadge newcomer={contact.newcomer} />
          )}
          {contact.status === 'incoming' && <span className="badge">{text.contacts.wantsToConnect}</span>}
          {contact.status === 'outgoing' && <small>{text.contacts.requested}</small>}
          {contact.status === 'blocked' && <small>{text.contacts.blocked}</small>}
        </PersonRow>
      )}
    />
  );
}
