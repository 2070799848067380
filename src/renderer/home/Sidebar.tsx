import { Search, Shield, UserPlus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { AppState, Connection } from '../../core/protocol/app-state.ts';
import { ContactList } from '../contacts/ContactList.tsx';
import { RecentList } from '../history/RecentList.tsx';
import { text } from '../../core/text/en.ts';
import { Avatar } from '../widgets/Avatar.tsx';
import type { PageName, Self } from './Home.tsx';

interface SidebarProps {
  state: AppState;
  self: Self;
  chosen: string | undefined;
  onChoose: (handle: string) => void;
  onOpen: (page: PageName) => void;
  onAdd: () => void;
}

function statusOf(connection: Connection): keyof typeof text.connection {
  if (connection.status !== 'failed') return connection.status;
  return connection.failure.kind === 'refused' ? 'refused' : 'offline';
}

export function Sidebar({ state, self, chosen, onChoose, onOpen, onAdd }: SidebarProps): ReactNode {
  const [tab, setTab] = useState<'contacts' | 'history'>('contacts');
  const [query, setQuery] = useState('');
  const status = statusOf(state.connection);
  return (
    <aside className="sidebar">
      <div className="toolbar">
        <label className="search">
          <Search aria-hidden />
          <input
            type="search"
            aria-label={text.contacts.search}
            placeholder={text.contacts.search}
            value={query}
            onChange={(event) => setQuery(event.target.value)}
          />
        </label>
        <button className="icon" aria-label={text.contacts.add} title={text.contacts.add} onClick={onAdd}>
          <UserPlus aria-hidden />
        </button>
      </div>
      <div className="segments">
        {(['contacts', 'history'] as const).map((name) => (
          <button key={name} aria-pressed={tab === name} onClick={() => setTab(name)}>
            {text[name].tab}
          </button>
        ))}
      </div>
      <nav aria-label={text[tab].tab}>
        {tab === 'contacts' ? (
          <ContactList contacts={state.contacts} query={query} chosen={chosen} onChoose={onChoose} />
        ) : (
          <RecentList history={state.history} contacts={state.contacts} query={query} onChoose={onChoose} />
        )}
      </nav>
      <footer className="row">
        <Avatar person={self} />
        <span className="lines">
          <strong>@{self.handle}</strong>
          <small className={`status ${status}`} title={self.serverName}>
            {text.connection[status]}
          </small>
        </span>
        <button
          className="icon"
          aria-label={text.security.title}
          title={text.security.title}
          onClick={() => onOpen('security')}
        >
          <Shield aria-hidden />
        </button>
      </footer>
    </aside>
  );
}
