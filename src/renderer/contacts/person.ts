import type { AppState, ContactView } from '../../core/protocol/app-state.ts';
import { matcherFor, searchTextOf } from '../../core/search.ts';
import type { Person } from '../widgets/Avatar.tsx';

export const personFor = (contacts: readonly Person[], handle: string): Person =>
  contacts.find((contact) => contact.handle === handle) ?? { handle, displayName: handle };

/** Members of a room need not be contacts. */
export const memberFor = ({ contacts, roomPeople }: AppState, handle: string): Person =>
  contacts.find((contact) => contact.handle === handle) ?? personFor(roomPeople, handle);

export const contactFor = (contacts: readonly ContactView[], { handle, displayName }: Person): ContactView =>
  contacts.find((contact) => contact.handle === handle) ?? {
    handle,
    displayName,
    status: 'listed',
    trustedDevices: 0,
    isVerified: false,
  };

export const matchesQuery = (person: Person, query: string): boolean =>
  matcherFor(query)(searchTextOf(person));
