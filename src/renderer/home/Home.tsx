import { Phone, UserPlus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, Screen } from '../../core/protocol/app-state.ts';
import { tell } from '../bridge.ts';
import { CallScreen } from '../call/CallScreen.tsx';
import { AddContact } from '../contacts/AddContact.tsx';
import { PersonPane } from '../contacts/PersonPane.tsx';
import { personFor } from '../contacts/person.ts';
import { SecurityPage } from '../security/SecurityPage.tsx';
import { text } from '../../core/text/en.ts';
import { Banners } from './Banners.tsx';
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
  const { contacts, history, call } = state;
  const [shown, setShown] = useState<{ person?: string; page?: PageName }>({});
  const chosen = shown.person;
  const open = (next: typeof shown): void => {
    if (call?.phase.name === 'ended') tell('call.dismiss', { callId: call.id });
    setShown(next);
  };
  const setChosen = (person: string | undefined): void => open({ person });
  const [adding, setAdding] = useState(false);
  const add = (): void => setAdding(true);

  const pane = (): ReactNode => {
    if (call) return <CallScreen key={call.id} call={call} person={personFor(contacts, call.peer)} />;
    if (shown.page === 'security') return <SecurityPage state={state} self={self} />;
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
        onOpen={(page) => open({ page })}
        onAdd={add}
      />
      <main>
        <Banners state={state} onReviewDevices={() => open({ page: 'security' })} />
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
