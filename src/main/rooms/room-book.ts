import type { RoomPorts } from '../../core/call/ports.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { RoomView } from '../../core/protocol/app-state.ts';
import { isGuestHandle, type Address } from '../../core/protocol/names.ts';
import { belongsTo, type RoomContent, type RoomRecord } from '../../core/protocol/room-record.ts';
import type { RoomList } from '../../core/protocol/rooms.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, NotAllowed, problemOf } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import { GuestLinks, type GuestLinksParts } from './guest-links.ts';
import { RoomRecords, type RoomChange, type RoomRecordsParts } from './room-records.ts';

// Someone whose app was killed is dropped from a room's list by the passing of time, which nobody announces.
const LOOK_AGAIN_MS = 20_000;

export interface RoomBookParts extends GuestLinksParts, RoomRecordsParts {
  acceptKeys: (keys: ProvenKeys) => Promise<unknown>;
  state: StateWriter;
  scope: Scope;
}

/** The user's standing rooms: follows the server's list, carries out the user's changes, and shows the result. */
export class RoomBook {
  readonly #parts: RoomBookParts;
  readonly #records: RoomRecords;
  readonly #links: GuestLinks;
  readonly #changes = new SerialQueue();
  readonly #present = new Map<string, readonly Address[]>();
  #people: RoomList['people'] = [];
  #offers = { rooms: false, guests: false };

  constructor(parts: RoomBookParts) {
    this.#parts = parts;
    this.#records = new RoomRecords(parts);
    this.#links = new GuestLinks(parts);
    parts.scope.every(LOOK_AGAIN_MS, () => {
      const isStirring =
        [...this.#present.values()].some(({ length }) => length > 0) || this.#records.doubts.size > 0;
      if (isStirring) inBackground('refreshing rooms', this.refresh());
    });
  }

  /** Throws unless this device holds a record of the room. */
  record(id: string): RoomRecord {
    const record = this.#records.held(id);
    if (!record) throw new NotAllowed();
    return record;
  }

  /** Only the server's word. */
  nameOf(handle: string): string | undefined {
    return this.#people.find((person) => person.handle === handle)?.displayName;
  }

  hasMember(id: string, handle: string): boolean {
    const record = this.#records.held(id);
    return record !== undefined && belongsTo(record, handle);
  }

  /** A newer record that awaits the user's decision could be one that removes somebody. */
  mayEnter(id: string): boolean {
    return this.hasMember(id, this.#parts.self.handle) && !this.#records.doubts.get(id)?.keys;
  }

  refresh(): Promise<void> {
    return this.#changes.run(async () => {
      const list = await this.#parts.api.list().catch((error: unknown) => {
        if (error instanceof ApiError && error.reason === 'notFound') return undefined;
        throw error;
      });
      this.#offers = { rooms: list?.allowsRooms ?? false, guests: list?.allowsGuests ?? false };
      this.#people = list?.people ?? [];
      this.#parts.state.update({ roomPeople: this.#people });
      await this.#adopt(list?.rooms ?? []);
    });
  }

  notePresent(id: string, present: readonly Address[]): void {
    if (this.#records.held(id)) this.#present.set(id, present);
    this.show();
  }

  /** Without `id`, makes a room. `version` is that of the record which the user was looking at. Returns the ID. */
  async save(content: RoomContent, edited?: { id: string; version: number }): Promise<string> {
    const { handle } = this.#parts.self;
    const hosts = [...new Set([handle, ...content.hosts])];
    const record = { ...content, hosts, members: [...new Set([...hosts, ...content.members])] };
    const id = edited?.id ?? randomId();
    await this.#changes.run(() => {
      if (edited && this.record(id).version !== edited.version)
        throw new ApiError('roomChanged', 'the room has changed');
      return this.#publish({ ...record, id });
    });
    return id;
  }

  close(id: string): Promise<void> {
    return this.#changes.run(() => this.#publish({ ...this.record(id), isClosed: true }));
  }

  /** For the changed keys of whoever signed the newest record, which the user has seen. */
  async acceptKeys(id: string): Promise<void> {
    const keys = this.#records.doubts.get(id)?.keys;
    if (!keys) throw new NotAllowed();
    await this.#parts.acceptKeys(keys);
    await this.refresh();
  }

  async createLink(id: string, lifetimeMs: number): Promise<string> {
    const linkId = await this.#links.create(this.record(id).id, lifetimeMs);
    this.show();
    return linkId;
  }

  formatLink(id: string, linkId: string): string {
    return this.#links.format(this.record(id), linkId);
  }

  async revokeLink(linkId: string): Promise<void> {
    await this.#links.forget(linkId);
    this.show();
    await this.#parts.api.revokeLink(linkId);
  }

  portsFor(id: string, callId: string): RoomPorts {
    const { api, self } = this.#parts;
    return {
      id,
      record: () => this.record(id),
      chain: () => this.#records.chainOf(id),
      offer: (chain) =>
        inBackground(
          "taking a member's record",
          this.#changes.run(() => this.#records.take(id, chain)).then(() => this.show()),
        ),
      secretOf: (linkId) =>
        this.record(id).hosts.includes(self.handle)
          ? this.#links.of(id).find((link) => link.id === linkId)?.secret
          : undefined,
      letIn: (device) =>
        api.admitGuest(callId, device).then(
          () => undefined,
          (error: unknown) =>
            error instanceof ApiError ? { kind: 'guestGone' } : problemOf(error, 'serverUnreachable'),
        ),
      showOut: (device) => inBackground('removing a guest', api.removeGuest(callId, device)),
    };
  }

  show(): void {
    const { self, state } = this.#parts;
    const held = this.#records.listed.filter((id) => this.hasMember(id, self.handle));
    const ids = new Set([...held, ...this.#records.doubts.keys()]);
    const rooms = [...ids].map((id) => this.#viewOf(id)).sort((a, b) => a.name.localeCompare(b.name));
    state.update({ rooms, serverOffers: this.#offers });
  }

  #viewOf(id: string): RoomView {
    const doubt = this.#records.doubts.get(id);
    const { name = doubt?.name ?? '', version = 0, members = [], hosts = [] } = this.#records.held(id) ?? {};
    const present = (this.#present.get(id) ?? []).map(({ handle }) => handle);
    return {
      ...{ id, name, version, members, hosts },
      present: present.filter((handle) => members.includes(handle)),
      guestsPresent: present.filter(isGuestHandle).length,
      links: this.#links.of(id).map(({ id: linkId, expiresAt }) => ({ id: linkId, expiresAt })),
      mayEnter: this.mayEnter(id),
      doubt: doubt?.view,
    };
  }

  async #adopt(listed: RoomList['rooms']): Promise<void> {
    const { self } = this.#parts;
    const isListed = (id: string): boolean => listed.some((room) => room.id === id);
    for (const id of this.#present.keys()) if (!isListed(id)) this.#present.delete(id);
    for (const { id, present } of listed) this.#present.set(id, present);
    await this.#records.adopt(listed);
    this.show();
    for (const { id, chain } of listed.filter(({ needsSigning }) => needsSigning)) {
      const isNewest = chain.at(-1)?.payload === this.#records.chainOf(id).at(-1)?.payload;
      if (
        isNewest &&
        this.record(id).hosts.includes(self.handle) &&
        this.record(id).signer.device !== self.device
      )
        await this.#publish(this.record(id));
    }
  }

  async #publish(content: RoomChange): Promise<void> {
    await this.#records.publish(content);
    this.show();
  }
}
