import { matcherFor, searchTextOf } from '../../core/search.ts';
import type { Person } from '../widgets/Avatar.tsx';

export const personFor = (contacts: readonly Person[], handle: string): Person =>
  contacts.find((contact) => contact.handle === handle) ?? { handle, displayName: handle };

export const matchesQuery = (person: Person, query: string): boolean =>
  matcherFor(query)(searchTextOf(person));
