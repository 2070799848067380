import { foldHandle } from '../core/protocol/handle.ts';
import { PEOPLE_PER_ANSWER } from '../core/protocol/team.ts';
import { matcherFor, searchTextOf } from '../core/search.ts';
import { treeSize } from './log/tree-store.ts';
import type { Database } from './store/schema.ts';

// Loading 10,000 names takes far longer than searching them. Other nodes and the command line change them too.
const FRESH_FOR_MS = 3000;

export interface IndexedPerson {
  handle: string;
  displayName: string;
  isDisabled: boolean;
  searchText: string;
}

const byName = new Intl.Collator();

export function firstPage<T>(matches: T[]): { people: T[]; hasMore: boolean } {
  return { people: matches.slice(0, PEOPLE_PER_ANSWER), hasMore: matches.length > PEOPLE_PER_ANSWER };
}

/** Everyone's name and handle, for searching. The databases do not agree on case and accents, so it is done here. */
export class PeopleIndex {
  readonly #db: Database;
  #loaded: { at: number; logSize: number; people: Promise<IndexedPerson[]> } | undefined;

  constructor(db: Database) {
    this.#db = db;
  }

  /** In the order of their names, except that the very handle that was typed comes first. */
  async search(query: string): Promise<IndexedPerson[]> {
    const logSize = await treeSize(this.#db);
    if (this.#loaded?.logSize !== logSize || performance.now() - this.#loaded.at > FRESH_FOR_MS)
      this.#loaded = { at: performance.now(), logSize, people: this.#load() };
    const [matches, typed] = [matcherFor(query), foldHandle(query)];
    const found = (await this.#loaded.people).filter(({ searchText }) => matches(searchText));
    return [
      ...found.filter(({ handle }) => handle === typed),
      ...found.filter(({ handle }) => handle !== typed),
    ];
  }

  forget(): void {
    this.#loaded = undefined;
  }

  async #load(): Promise<IndexedPerson[]> {
    const rows = await this.#db
      .selectFrom('accounts')
      .select(['handle', 'display_name as displayName', 'disabled_at'])
      .where('removed_at', 'is', null)
      .execute();
    return rows
      .map(({ disabled_at, ...person }) => ({
        ...person,
        isDisabled: disabled_at !== null,
        searchText: searchTextOf(person),
      }))
      .sort((a, b) => byName.compare(a.displayName, b.displayName));
  }
}
