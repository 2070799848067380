import { ArrowLeft, Phone, UserPlus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { isOver } from '../../core/call/machine.ts';
import type { AppState, ContactView, Screen } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { CallScreen } from '../call/CallScreen.tsx';
import { GateDialogs } from '../call/GateDialogs.tsx';
import { OtherCall } from '../call/OtherCall.tsx';
import { AddContact } from '../contacts/AddContact.tsx';
import { PersonPane } from '../contacts/PersonPane.tsx';
import { SecurityPage } from '../security/SecurityPage.tsx';
import { SettingsPage } from '../settings/SettingsPage.tsx';
import { useShortcut } from '../shortcuts.ts';
import { TeamPage } from '../team/TeamPage.tsx';
import { Banners } from './Banners.tsx';
import { Sidebar } from './Sidebar.tsx';

export type PageName = 'security' | 'settings' | 'team';
export type Self = Extract<Screen, { name: 'home' }>;

interface Shown {
  person?: string;
  listed?: ContactView;
  page?: PageName;
  /** The call during which the page was opened. Any other call comes in front of it. */
  during?: string;
}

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
  const { contacts, history, call, otherCall, openedLink } = state;
  const [shown, setShown] = useState<Shown>({});
  const [adding, setAdding] = useState(false);
  const [followedLink, setFollowedLink] = useState<typeof openedLink>(null);
  if (openedLink !== followedLink) {
    setFollowedLink(openedLink);
    if (openedLink?.handle) setShown({ person: openedLink.handle });
  }
  const open = (next: Shown): void => {
    if (call?.phase.name === 'ended') tell('call.dismiss', { callId: call.id });
    setShown({ ...next, during: call?.id });
  };
  const add = (): void => setAdding(true);
  useShortcut(state.team.hasDirectory ? undefined : 'addContact', add);
  useShortcut('settings', () => open({ page: 'settings' }));
  const showsCall = call !== null && !(shown.page && shown.during === call.id);

  const pane = (): ReactNode => {
    if (shown.page === 'security') return <SecurityPage state={state} self={self} />;
    if (shown.page === 'settings') return <SettingsPage state={state} self={self} />;
    if (shown.page === 'team') return <TeamPage self={self} />;
    if (shown.person)
      return (
        <PersonPane
          key={shown.person}
          handle={shown.person}
          contacts={shown.listed ? [...contacts, shown.listed] : contacts}
          hasDirectory={state.team.hasDirectory}
          history={history}
          onGone={() => setShown({})}
        />
      );
    return (
      <NobodyChosen self={self} hasContacts={contacts.length > 0 || state.team.hasDirectory} onAdd={add} />
    );
  };

  return (
    <div className="home">
      <Sidebar
        state={state}
        self={self}
        chosen={call?.peer ?? shown.person}
        onChoose={(person, listed) => open({ person, listed })}
        onOpen={(page) => open({ page })}
        onAdd={add}
      />
      <main>
        <Banners state={state} onReviewDevices={() => open({ page: 'security' })} />
        {otherCall && <OtherCall key={otherCall.id} call={otherCall} />}
        {call && !showsCall && !isOver(call.phase) && (
          <button className="return" onClick={() => setShown({ person: call.peer })}>
            <ArrowLeft aria-hidden /> {text.call.back}
          </button>
        )}
        {/* It stays mounted behind a page, because its players make the call's sound. */}
        {call && <CallScreen key={call.id} call={call} app={state} isHidden={!showsCall} />}
        {!showsCall && pane()}
      </main>
      {call && <GateDialogs key={call.id} call={call} />}
      {adding && (
        <AddContact
          ownHandle={self.handle}
          onClose={(person) => {
            setAdding(false);
            if (person) open({ person });
          }}
        />
      )}
    </div>
  );
}
