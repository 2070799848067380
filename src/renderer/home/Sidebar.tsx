import { Search, Settings, Shield, UserPlus, Users } from 'lucide-react';
import { useDeferredValue, useEffect, useRef, useState, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { unseenMissedCalls } from '../../core/call/outcome.ts';
import type { AppState, ContactView, Self } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { tell } from '../bridge.ts';
import { ContactList } from '../contacts/ContactList.tsx';
import { usePeople } from '../contacts/use-people.ts';
import { RecentList } from '../history/RecentList.tsx';
import { RoomList } from '../rooms/RoomList.tsx';
import { useCommand, useShortcut } from '../shortcuts.ts';
import { Avatar } from '../widgets/Avatar.tsx';
import { IconButton } from '../widgets/IconButton.tsx';

export type PageName = 'security' | 'settings' | 'team' | 'guest';

interface SidebarProps {
  state: AppState;
  self: Self;
  chosen: string | undefined;
  /** `listed` is set for someone who is known only from the directory. */
  onChoose: (handle: string, listed?: ContactView) => void;
  onOpen: (page: PageName) => void;
  onAdd: () => void;
  chosenRoom: string | undefined;
  onChooseRoom: (roomId: string) => void;
  onCreateRoom: () => void;
  /** The search field is asked for, so the sidebar must be on screen. */
  onUnfold: () => void;
}

function statusOf({ connection, settings }: AppState): keyof typeof text.connection {
  if (connection.status === 'online' && settings.doNotDisturb) return 'doNotDisturb';
  if (connection.status !== 'failed') return connection.status;
  return connection.failure.kind === 'refused' ? 'refused' : 'offline';
}

export function Sidebar({
  state,
  self,
  chosen,
  onChoose,
  onOpen,
  onAdd,
  chosenRoom,
  onChooseRoom,
  onCreateRoom,
  onUnfold,
}: SidebarProps): ReactNode {
  const [tab, setTab] = useState<'contacts' | 'history'>('contacts');
  const [typed, setTyped] = useState('');
  const query = useDeferredValue(typed);
  const search = useRef<HTMLInputElement>(null);
  useShortcut('search', () => {
    flushSync(onUnfold);
    search.current?.select();
  });
  useCommand('showHistory', () => {
    onUnfold();
    setTab('history');
  });
  const status = statusOf(state);
  const { hasDirectory, isAdmin } = state.team;
  const people = usePeople(state, tab === 'contacts' ? query : '');
  const missed = unseenMissedCalls(state);
  const newestMissed = missed[0]?.startedAt;
  useEffect(() => {
    if (tab === 'history' && newestMissed) tell('settings.change', { historySeenAt: newestMissed });
  }, [tab, newestMissed]);

  return (
    <aside className="sidebar">
      <div className="toolbar">
        <label className="search">
          <Search aria-hidden />
          <input
            ref={search}
            type="search"
            aria-label={text.contacts.search}
            placeholder={text.contacts.search}
            value={typed}
            onChange={(event) => setTyped(event.target.value)}
          />
        </label>
        {!hasDirectory && <IconButton icon={UserPlus} label={text.contacts.add} onClick={onAdd} />}
        {isAdmin && <IconButton icon={Users} label={text.team.title} onClick={() => onOpen('team')} />}
      </div>
      <div className="segments">
        {(['contacts', 'history'] as const).map((name) => (
          <button key={name} aria-pressed={tab === name} onClick={() => setTab(name)}>
            {text[name].tab}
            {name === 'history' && missed.length > 0 && (
              <span className="badge alarm">{text.history.missed(missed.length)}</span>
            )}
          </button>
        ))}
      </div>
      {tab === 'contacts' && (
        <RoomList
          state={state}
          query={query}
          chosen={chosenRoom}
          onChoose={onChooseRoom}
          onCreate={onCreateRoom}
          onVisit={() => onOpen('guest')}
        />
      )}
      <nav aria-label={text[tab].tab}>
        {tab === 'contacts' ? (
          <ContactList
            contacts={people.all}
            online={status === 'offline' ? [] : people.online}
            query={query}
            empty={hasDirectory ? text.directory.empty : text.contacts.none}
            chosen={chosen}
            onChoose={(handle) =>
              onChoose(
                handle,
                people.all.find((each) => each.handle === handle && each.status === 'listed'),
              )
            }
          />
        ) : (
          <RecentList
            history={state.history}
            contacts={state.contacts}
            query={query}
            onChoose={onChoose}
            onChooseRoom={onChooseRoom}
          />
        )}
        {tab === 'contacts' && people.hasMore && <p className="hint">{text.directory.more}</p>}
        {tab === 'contacts' && people.isUnreachable && query && (
          <p className="hint">{text.directory.unreachable}</p>
        )}
      </nav>
      <footer className="row">
        <Avatar person={self} />
        <span className="lines">
          <strong>@{self.handle}</strong>
          <small className={`status is-${status}`} title={self.serverName}>
            {text.connection[status]}
          </small>
        </span>
        <span className="tools">
          <IconButton icon={Shield} label={text.security.title} onClick={() => onOpen('security')} />
          <IconButton icon={Settings} label={text.settings.title} onClick={() => onOpen('settings')} />
        </span>
      </footer>
    </aside>
  );
}
