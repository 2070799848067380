import type { Person } from '../widgets/Avatar.tsx';

export const personFor = (contacts: readonly Person[], handle: string): Person =>
  contacts.find((contact) => contact.handle === handle) ?? { handle, displayName: handle };

const fold = (name: string): string => name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

export const matchesQuery = (person: Person, query: string): boolean =>
  fold(`${person.displayName} @${person.handle}`).includes(fold(query.trim()));
