import { setTimeout as delay } from 'node:timers/promises';
import type { Named } from '../../core/look-alike.ts';
import type { Contact } from '../../core/protocol/api.ts';
import type { ContactView, HistoryEntry, Newcomer } from '../../core/protocol/app-state.ts';
import type { DirectoryView } from '../../core/protocol/ipc.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { ApiClient, ContactChange, ContactList } from '../api/api-client.ts';
import { failureOf, inBackground } from '../failures.ts';
import { log } from '../log.ts';
import type { StateWriter } from '../state-store.ts';
import type { Stores } from '../storage/stores.ts';
import type { Gate } from '../trust/gate.ts';
import { Acquaintances, withNames } from './acquaintances.ts';

// The server allows 120 lookups a minute, and calls need their share.
const PAUSE_BETWEEN_LOOKUPS_MS = 1000;

export interface ContactsParts {
  api: ApiClient;
  file: Stores['contacts'];
  gate: Gate;
  self: Named;
  onOwnName: (displayName: string) => Promise<void>;
  pastCalls: () => readonly HistoryEntry[];
  state: StateWriter;
  scope: Scope;
}

/** The contact list: the server's, with a copy on disk for when the server is away, and what only this device knows. */
export class Contacts {
  readonly #parts: ContactsParts;
  readonly #requests = new SerialQueue();
  readonly #reviews = new SerialQueue();
  readonly #known: Acquaintances;
  #online = new Set<string>();
  #newcomers = new Map<string, Newcomer | undefined>();

  constructor(parts: ContactsParts) {
    this.#parts = parts;
    this.#known = new Acquaintances(parts.file, parts.self, parts.pastCalls(), () => this.show());
  }

  /** Undefined for someone whom the user has spoken to. Members of a group call need not be contacts. */
  newcomer(handle: string, name = handle): Newcomer | undefined {
    const key = this.#newcomers.has(handle) ? handle : `${handle} ${name}`;
    if (!this.#newcomers.has(key)) this.#newcomers.set(key, this.#known.newcomer(handle, name));
    return this.#newcomers.get(key);
  }

  async noteSpokenTo(handles: readonly string[]): Promise<void> {
    await this.#known.add(handles, true);
    this.show();
  }

  /** A block is kept here too, so that it does not depend on the server. */
  isBlocked(handle: string): boolean {
    const { contacts, blocked } = this.#parts.file.value;
    return (
      blocked.includes(handle) || contacts.some((each) => each.handle === handle && each.status === 'blocked')
    );
  }

  isAccepted(handle: string): boolean {
    const { contacts, blocked } = this.#parts.file.value;
    return (
      !blocked.includes(handle) &&
      contacts.some((contact) => contact.handle === handle && contact.status === 'accepted')
    );
  }

  refresh(): Promise<void> {
    return this.#requests.run(async () => this.#adopt(await this.#parts.api.contacts()));
  }

  change(change: ContactChange, handle: string): Promise<void> {
    return this.#requests.run(async () => {
      const { api, file } = this.#parts;
      const list = await api.changeContact(change, handle);
      await file.update((stored) => {
        const others = stored.blocked.filter((each) => each !== handle);
        return { ...stored, blocked: change === 'block' ? [...others, handle] : others };
      });
      if (change === 'request' || change === 'accept') await this.#known.add([handle], false);
      await this.#adopt(list);
    });
  }

  /** Where there is a directory, anyone in it becomes a contact at the first dealing, with nobody asked. */
  async reach(handle: string): Promise<void> {
    const { team, blocked } = this.#parts.file.value;
    if (team?.hasDirectory && !this.isAccepted(handle) && !blocked.includes(handle))
      await this.change('request', handle);
  }

  /** One page, which is only the server's word. No key is fetched for it. */
  async search(query: string): Promise<DirectoryView> {
    const { people, hasMore } = await this.#parts.api.searchDirectory(query);
    const online = people.filter(({ isOnline }) => isOnline).map(({ handle }) => handle);
    return {
      people: this.#viewsOf(people.map((person) => ({ ...person, status: 'listed' }))),
      online,
      hasMore,
    };
  }

  async setFavourite(handle: string, isFavourite: boolean): Promise<void> {
    if (isFavourite) await this.reach(handle);
    await this.#parts.file.update((stored) => {
      const others = stored.favourites?.filter((each) => each !== handle) ?? [];
      return { ...stored, favourites: isFavourite ? [...others, handle] : others };
    });
    this.show();
  }

  /** An empty nickname removes it. */
  async setNickname(handle: string, nickname: string): Promise<void> {
    await this.#parts.file.update((stored) => {
      const others = stored.nicknames.filter((entry) => entry.handle !== handle);
      return { ...stored, nicknames: nickname ? [...others, { handle, nickname }] : others };
    });
    this.show();
  }

  isOnline(handle: string): boolean {
    return this.#online.has(handle);
  }

  setOnline(handle: string, isOnline: boolean): void {
    if (!isOnline) this.#online.delete(handle);
    else if (this.isAccepted(handle)) this.#online.add(handle);
    this.#parts.state.update({ online: [...this.#online] });
  }

  show(): void {
    const { file, state } = this.#parts;
    const contacts = this.#viewsOf(file.value.contacts);
    this.#newcomers = new Map(contacts.map(({ handle, newcomer }) => [handle, newcomer]));
    const { team } = file.value;
    state.update({ contacts, online: [...this.#online], ...(team && { team }) });
  }

  #viewsOf(people: Pick<ContactView, 'handle' | 'displayName' | 'status'>[]): ContactView[] {
    const { file, gate } = this.#parts;
    const nicknames = new Map(file.value.nicknames.map(({ handle, nickname }) => [handle, nickname]));
    return people.map(({ handle, displayName, status }) => ({
      handle,
      displayName: nicknames.get(handle) ?? displayName,
      status: file.value.blocked.includes(handle) ? 'blocked' : status,
      trustedDevices: gate.trust.devicesOf(handle)?.length ?? 0,
      isVerified: gate.trust.isMarkedVerified(handle),
      isFavourite: file.value.favourites?.includes(handle),
      newcomer: this.#known.newcomer(handle, displayName),
    }));
  }

  async #adopt({ contacts, online, self }: ContactList): Promise<void> {
    this.#online = new Set(online);
    const { file, gate, pastCalls } = this.#parts;
    await gate.trust.settleLoss(() => [
      ...[...file.value.contacts, ...contacts]
        .filter(({ status }) => status === 'accepted')
        .map(({ handle }) => handle),
      ...this.#known.handles,
      ...pastCalls().map(({ peer }) => peer),
    ]);
    if (self) await this.#parts.onOwnName(self.displayName);
    const team = { hasDirectory: self?.hasDirectory ?? false, isAdmin: self?.isAdmin ?? false };
    await file.update((stored) => ({
      ...stored,
      contacts,
      team,
      known: withNames(stored.known ?? [], contacts),
    }));
    this.show();
    inBackground(
      'fetching keys',
      this.#reviews.run(() => this.#reviewKeys(contacts)),
    );
  }

  /** Stops as soon as there is a newer list, whose own turn follows. */
  async #reviewKeys(contacts: Contact[]): Promise<void> {
    const { gate, file, scope } = this.#parts;
    const due = contacts.filter((contact) => contact.status === 'accepted' && gate.needsReview(contact));
    for (const [position, contact] of due.entries()) {
      if (position > 0) await delay(PAUSE_BETWEEN_LOOKUPS_MS, undefined, { ref: false });
      if (scope.isClosed() || file.value.contacts !== contacts) return;
      await gate
        .review(contact)
        .catch((error: unknown) =>
          log('background task failed', { task: 'fetching keys', kind: failureOf(error).kind }),
        );
    }
  }
}
