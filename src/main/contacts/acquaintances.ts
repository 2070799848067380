import { LookAlikes, type Named } from '../../core/look-alike.ts';
import type { Contact } from '../../core/protocol/api.ts';
import type { HistoryEntry, Newcomer } from '../../core/protocol/app-state.ts';
import { inBackground } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';

type Content = Stores['contacts']['value'];
type Known = NonNullable<Content['known']>;

/** A name is noted once, so that the server cannot free it for a look-alike by renaming its owner. */
export function withNames(known: Known, contacts: readonly Contact[]): Known {
  const names = new Map(
    contacts.filter(({ status }) => status === 'accepted').map((each) => [each.handle, each.displayName]),
  );
  return known.map((person) => ({ ...person, name: person.name ?? names.get(person.handle) }));
}

function adding(known: Known, handles: readonly string[], hasSpoken: boolean): Known {
  const byHandle = new Map(known.map((person) => [person.handle, person]));
  for (const handle of handles) {
    const before = byHandle.get(handle);
    byHandle.set(handle, { ...before, handle, hasSpoken: hasSpoken || (before?.hasSpoken ?? false) });
  }
  return [...byHandle.values()];
}

/** Whom the user has chosen or spoken to. The contact list is only the server's word, and this is not. */
export class Acquaintances {
  readonly #file: Stores['contacts'];
  readonly #self: Named;
  #index: { content: Content; spokenTo: Set<string>; lookAlikes?: LookAlikes } | undefined;

  /** A file with no such record yet starts from its own contacts and from the calls that took place. */
  constructor(file: Stores['contacts'], self: Named, calls: readonly HistoryEntry[], onSeeded: () => void) {
    this.#file = file;
    this.#self = self;
    if (file.value.known) return;
    const chosen = file.value.contacts
      .filter(({ status }) => status === 'accepted')
      .map(({ handle }) => handle);
    const spokenTo = calls.filter(({ outcome }) => outcome === 'completed').map(({ peer }) => peer);
    inBackground(
      'noting contacts',
      Promise.all([this.add(chosen, false), this.add(spokenTo, true)]).then(onSeeded),
    );
  }

  get handles(): string[] {
    return (this.#file.value.known ?? []).map(({ handle }) => handle);
  }

  add(handles: readonly string[], hasSpoken: boolean): Promise<void> {
    return this.#file.update((stored) => ({
      ...stored,
      known: withNames(adding(stored.known ?? [], handles, hasSpoken), stored.contacts),
    }));
  }

  /** Undefined for someone whom the user has spoken to. */
  newcomer(handle: string, name: string): Newcomer | undefined {
    const content = this.#file.value;
    const { known = [], nicknames } = content;
    if (this.#index?.content !== content)
      this.#index = {
        content,
        spokenTo: new Set(known.filter(({ hasSpoken }) => hasSpoken).map((each) => each.handle)),
      };
    if (this.#index.spokenTo.has(handle)) return undefined;
    this.#index.lookAlikes ??= new LookAlikes([
      this.#self,
      ...known.map((each) => ({ handle: each.handle, names: each.name ? [each.name] : [] })),
      ...nicknames.map((each) => ({ handle: each.handle, names: [each.nickname] })),
    ]);
    return { handle, resembles: this.#index.lookAlikes.resembledBy({ handle, names: [name] }) };
  }
}
