import type { ContactView } from '../../core/protocol/app-state.ts';
import { matcherFor, searchTextOf } from '../../core/search.ts';
import type { Person } from '../widgets/Avatar.tsx';

export const personFor = (contacts: readonly Person[], handle: string): Person =>
  contacts.find((contact) => contact.handle === handle) ?? { handle, displayName: handle };

/** Members of a room need not be contacts. */
export const contactFor = (contacts: readonly ContactView[], handle: string): ContactView =>
  contacts.find((contact) => contact.handle === handle) ?? {
    handle,
    displayName: handle,
    status: 'listed',
    trustedDevices: 0,
    isVerified: false,
  };

export const matchesQuery = (person: Person, query: string): boolean =>
  matcherFor(query)(searchTextOf(person));
