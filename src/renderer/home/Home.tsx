import { Phone, UserPlus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, Screen } from '../../core/protocol/app-state.ts';
import { CallScreen } from '../call/CallScreen.tsx';
import { AddContact } from '../contacts/AddContact.tsx';
import { PersonPane } from '../contacts/PersonPane.tsx';
import { personFor } from '../contacts/person.ts';
import { SecurityPage } from '../security/SecurityPage.tsx';
import { text } from '../text/en.ts';
import { ConnectionBanner } from './ConnectionBanner.tsx';
import { Sidebar } from './Sidebar.tsx';

export type PageName = 'security';
export type Self = Extract<Screen, { name: 'home' }>;

function NobodyChosen({
  self,
  hasContacts,
  onAdd,
}: {
  self: Self;
  hasContacts: boolean;
  onAdd: () => void;
}): ReactNode {
  return (
    <section className="empty">
      <span className="emblem neutral">{hasContacts ? <Phone aria-hidden /> : <UserPlus aria-hidden />}</span>
      <h1>{hasContacts ? text.contacts.pick : text.contacts.none}</h1>
      <p>{hasContacts ? text.contacts.pickLead : text.contacts.noneLead(self.handle)}</p>
      {!hasContacts && (
        <button className="primary" onClick={onAdd}>
          {text.contacts.add}
        </button>
      )}
    </section>
  );
}

export function Home({ state, self }: { state: AppState; self: Self }): ReactNode {
  const { contacts, history, connection, call } = state;
  const [shown, setShown] = useState<{ person?: string; page?: PageName }>({});
  const chosen = shown.person;
  const setChosen = (person: string | undefined): void => setShown({ person });
  const [adding, setAdding] = useState(false);
  const add = (): void => setAdding(true);

  const pane = (): ReactNode => {
    if (call) return <CallScreen key={call.id} call={call} person={personFor(contacts, call.peer)} />;
    if (shown.page === 'security')
      return (
        <SecurityPage
          connection={connection}
          serverName={self.serverName}
          profileSerial={self.profileSerial}
        />
      );
    if (chosen)
      return (
        <PersonPane
          key={chosen}
          handle={chosen}
          contacts={contacts}
          history={history}
          onGone={() => setChosen(undefined)}
        />
      );
    return <NobodyChosen self={self} hasContacts={contacts.length > 0} onAdd={add} />;
  };

  return (
    <div className="home">
      <Sidebar
        state={state}
        self={self}
        chosen={call?.peer ?? chosen}
        onChoose={setChosen}
        onOpen={(page) => setShown({ page })}
        onAdd={add}
      />
      <main>
        <ConnectionBanner connection={connection} />
        {pane()}
      </main>
      {adding && (
        <AddContact
          ownHandle={self.handle}
          onClose={(handle) => {
            setAdding(false);
            if (handle) setChosen(handle);
          }}
        />
      )}
    </div>
  );
}
