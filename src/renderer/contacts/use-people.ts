import { useEffect, useMemo, useState } from 'react';
import type { AppState, ContactView } from '../../core/protocol/app-state.ts';
import type { DirectoryView } from '../../core/protocol/ipc.ts';
import { bridge } from '../bridge.ts';

const TYPING_PAUSE_MS = 120;
const REFRESH_MS = { inFront: 15_000, behind: 120_000 };

export interface People {
  all: ContactView[];
  online: string[];
  /** The directory has more matches than it gave. */
  hasMore: boolean;
  isUnreachable: boolean;
}

/** The user's contacts, and beside them one page of the server's directory, if it has one. */
export function usePeople(
  { contacts, online, team, connection, roomPeople }: AppState,
  query: string,
): People {
  const [page, setPage] = useState<DirectoryView & { isUnreachable?: true }>();
  const canAsk = team.hasDirectory && connection.status === 'online';
  useEffect(() => {
    if (!canAsk) return undefined;
    let [timer, latest] = [0, 0];
    const ask = async (): Promise<void> => {
      const turn = ++latest;
      window.clearTimeout(timer);
      const result = await bridge.request('directory.search', { query: query.slice(0, 200) });
      if (turn !== latest) return;
      setPage(result.ok ? result.value : { people: [], online: [], hasMore: false, isUnreachable: true });
      timer = window.setTimeout(
        refresh,
        document.hasFocus() || !result.ok ? REFRESH_MS.inFront : REFRESH_MS.behind,
      );
    };
    const refresh = (): void => void ask();
    timer = window.setTimeout(refresh, query ? TYPING_PAUSE_MS : 0);
    addEventListener('focus', refresh);
    return () => {
      latest++;
      window.clearTimeout(timer);
      removeEventListener('focus', refresh);
    };
    // Someone who turns up in a room may be new to the directory too.
  }, [canAsk, query, contacts, roomPeople.length]);

  return useMemo(() => {
    const known = new Set(contacts.map(({ handle }) => handle));
    const shown = team.hasDirectory ? page : undefined;
    return {
      all: [...contacts, ...(shown?.people.filter(({ handle }) => !known.has(handle)) ?? [])],
      online: [...online, ...(shown?.online.filter((handle) => !known.has(handle)) ?? [])],
      hasMore: shown?.hasMore ?? false,
      isUnreachable: team.hasDirectory && (!canAsk || (shown?.isUnreachable ?? false)),
    };
  }, [contacts, online, page, team.hasDirectory, canAsk]);
}

export const canBeCalled = ({ status }: Pick<ContactView, 'status'>): boolean =>
  status === 'accepted' || status === 'listed';
