import { useMemo, type ReactNode } from 'react';
import type { ContactView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { matchesQuery } from './person.ts';
import { PersonRow } from './PersonRow.tsx';

interface ContactListProps {
  contacts: ContactView[];
  query: string;
  chosen: string | undefined;
  onChoose: (handle: string) => void;
}

const RANK = { incoming: 0, accepted: 1, outgoing: 2 };
const names = new Intl.Collator();

export function ContactList({ contacts, query, chosen, onChoose }: ContactListProps): ReactNode {
  const sorted = useMemo(
    () =>
      contacts.toSorted(
        (a, b) => RANK[a.status] - RANK[b.status] || names.compare(a.displayName, b.displayName),
      ),
    [contacts],
  );
  const shown = sorted.filter((contact) => matchesQuery(contact, query));
  if (shown.length === 0) return <p className="hint">{query ? text.contacts.noMatch : text.contacts.none}</p>;
  return (
    <ul>
      {shown.map((contact) => (
        <PersonRow
          key={contact.handle}
          person={contact}
          current={contact.handle === chosen}
          onChoose={onChoose}
        >
          {contact.status === 'incoming' && <span className="badge">{text.contacts.wantsToConnect}</span>}
          {contact.status === 'outgoing' && <small>{text.contacts.requested}</small>}
        </PersonRow>
      ))}
    </ul>
  );
}
