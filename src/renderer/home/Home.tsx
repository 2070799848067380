import { ArrowLeft, Phone, UserPlus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { isOver } from '../../core/call/machine.ts';
import type { AppState, ContactView, Self } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { CallScreen } from '../call/CallScreen.tsx';
import { GateDialogs } from '../call/GateDialogs.tsx';
import { OtherCall } from '../call/OtherCall.tsx';
import { RejoinBanner } from '../call/RejoinBanner.tsx';
import { AddContact } from '../contacts/AddContact.tsx';
import { PersonPane } from '../contacts/PersonPane.tsx';
import { GuestForm } from '../rooms/GuestForm.tsx';
import { isBusy } from '../rooms/JoinOptions.tsx';
import { RoomEditor } from '../rooms/RoomEditor.tsx';
import { RoomPane } from '../rooms/RoomPane.tsx';
import { SecurityPage } from '../security/SecurityPage.tsx';
import { SettingsPage } from '../settings/SettingsPage.tsx';
import { useCommand, useShortcut } from '../shortcuts.ts';
import { TeamPage } from '../team/TeamPage.tsx';
import { Banners } from './Banners.tsx';
import { Sidebar, type PageName } from './Sidebar.tsx';

interface Shown {
  person?: string;
  listed?: ContactView;
  page?: PageName;
  room?: string;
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
  const [isCreatingRoom, setIsCreatingRoom] = useState(false);
  /** The call beside which the sidebar was asked to stay. Any other folds it away. */
  const [unfoldedFor, setUnfoldedFor] = useState<string>();
  const [followedLink, setFollowedLink] = useState<typeof openedLink>(null);
  if (openedLink !== followedLink) {
    setFollowedLink(openedLink);
    if (openedLink?.handle) setShown({ person: openedLink.handle });
    if (openedLink?.guestLink) setShown({ page: 'guest', during: call?.id });
  }
  const open = (next: Shown): void => {
    if (call?.phase.name === 'ended') tell('call.dismiss', { callId: call.id });
    setShown({ ...next, during: call?.id });
  };
  const add = (): void => setAdding(true);
  useShortcut(state.team.hasDirectory ? undefined : 'addContact', add);
  useShortcut('settings', () => open({ page: 'settings' }));
  useCommand('showSettings', () => open({ page: 'settings' }));
  const showsCall = call !== null && shown.during !== call.id;
  // A meeting that is entered again has the same ID, and must come in front like any other call.
  if (shown.during !== undefined && !isBusy(state) && call?.phase.name !== 'blocked')
    setShown({ ...shown, during: undefined });
  const isUnfolded = call !== null && unfoldedFor === call.id;

  const pane = (): ReactNode => {
    if (shown.page === 'security') return <SecurityPage state={state} self={self} />;
    if (shown.page === 'settings') return <SettingsPage state={state} self={self} />;
    if (shown.page === 'team') return <TeamPage self={self} />;
    if (shown.page === 'guest')
      return (
        <section className="setup">
          <GuestForm
            key={openedLink?.guestLink}
            state={state}
            opened={openedLink?.guestLink}
            onBack={() => setShown({})}
          />
        </section>
      );
    if (shown.room) {
      const room = state.rooms.find(({ id }) => id === shown.room);
      return room ? (
        <RoomPane key={room.id} state={state} self={self} room={room} />
      ) : (
        <section className="empty">
          <p>{text.rooms.gone}</p>
        </section>
      );
    }
    if (shown.person)
      return (
        <PersonPane
          key={shown.person}
          handle={shown.person}
          contacts={shown.listed ? [...contacts, shown.listed] : contacts}
          hasDirectory={state.team.hasDirectory}
          history={history}
          call={call && !isOver(call.phase) ? call : undefined}
          onAdded={() => setShown({ person: shown.person })}
          onGone={() => setShown({})}
        />
      );
    return (
      <NobodyChosen self={self} hasContacts={contacts.length > 0 || state.team.hasDirectory} onAdd={add} />
    );
  };

  return (
    <div className={isUnfolded ? 'home' : 'home foldable'}>
      <Sidebar
        state={state}
        self={self}
        chosen={showsCall && !call.room ? call.peer : shown.person}
        chosenRoom={(showsCall ? call.room?.id : undefined) ?? shown.room}
        onChooseRoom={(room) => open({ room })}
        onCreateRoom={() => setIsCreatingRoom(true)}
        onUnfold={() => setUnfoldedFor(call?.id)}
        onChoose={(person, listed) => open({ person, listed })}
        onOpen={(page) => open({ page })}
        onAdd={add}
      />
      <main>
        <Banners state={state} onReviewDevices={() => open({ page: 'security' })} />
        {state.rejoin && !isBusy(state) && (
          <RejoinBanner offer={state.rejoin} isMuted={state.settings.joinMuted} />
        )}
        {otherCall && <OtherCall key={otherCall.id} call={otherCall} />}
        {call && !showsCall && !isOver(call.phase) && (
          <button
            className="return"
            onClick={() => setShown(call.room ? { room: call.room.id } : { person: call.peer })}
          >
            <ArrowLeft aria-hidden /> {text.call.back}
          </button>
        )}
        {/* It stays mounted behind a page, because its players make the call's sound. */}
        {call && (
          <CallScreen
            key={call.id}
            call={call}
            app={state}
            isHidden={!showsCall}
            sidebar={[isUnfolded, (isShown) => setUnfoldedFor(isShown ? call.id : undefined)]}
          />
        )}
        {!showsCall && pane()}
      </main>
      {call && <GateDialogs key={call.id} call={call} />}
      {isCreatingRoom && (
        <RoomEditor
          state={state}
          self={self}
          onClose={(room) => {
            setIsCreatingRoom(false);
            if (room) open({ room });
          }}
        />
      )}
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
