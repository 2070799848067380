import type { Screening } from '../../core/call/member.ts';
import type { RoomPorts } from '../../core/call/ports.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { RoomDoubt, RoomView } from '../../core/protocol/app-state.ts';
import { isGuestHandle, type Address } from '../../core/protocol/names.ts';
import {
  belongsTo,
  extendChain,
  mayFollow,
  openRoomRecord,
  readRoomRecord,
  signRoomRecord,
  type RoomContent,
  type RoomRecord,
  type SignedRecord,
} from '../../core/protocol/room-record.ts';
import type { RoomList } from '../../core/protocol/rooms.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground, NotAllowed, problemOf } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import { GuestLinks, type GuestLinksParts } from './guest-links.ts';

// Someone whose app was killed is dropped from a room's list by the passing of time, which nobody announces.
const LOOK_AGAIN_MS = 20_000;
const MAX_HELD = 1000;

export interface RoomBookParts extends GuestLinksParts {
  sign: (bytes: Uint8Array) => string;
  doubtAbout: (signer: Address) => Promise<Exclude<Screening, { peer: unknown }> | undefined>;
  acceptKeys: (keys: ProvenKeys) => Promise<unknown>;
  isBlocked: (handle: string) => boolean;
  onRecordChange: () => void;
  state: StateWriter;
  scope: Scope;
}

/** The user's standing rooms. A record is kept once it is verified, and is only ever replaced by a later one. */
export class RoomBook {
  readonly #parts: RoomBookParts;
  readonly #links: GuestLinks;
  readonly #changes = new SerialQueue();
  readonly #records = new WeakMap<SignedRecord, RoomRecord | undefined>();
  readonly #present = new Map<string, readonly Address[]>();
  readonly #doubts = new Map<string, { view: RoomDoubt; name: string; keys?: ProvenKeys }>();
  #people: RoomList['people'] = [];
  #offers = { rooms: false, guests: false };

  constructor(parts: RoomBookParts) {
    this.#parts = parts;
    this.#links = new GuestLinks(parts);
    parts.scope.every(LOOK_AGAIN_MS, () => {
      const isStirring =
        [...this.#present.values()].some(({ length }) => length > 0) || this.#doubts.size > 0;
      if (isStirring) inBackground('refreshing rooms', this.refresh());
    });
  }

  /** Throws unless this device holds a record of the room. */
  record(id: string): RoomRecord {
    const record = this.#held(id);
    if (!record) throw new NotAllowed();
    return record;
  }

  /** Only the server's word. */
  nameOf(handle: string): string | undefined {
    return this.#people.find((person) => person.handle === handle)?.displayName;
  }

  hasMember(id: string, handle: string): boolean {
    const record = this.#held(id);
    return record !== undefined && belongsTo(record, handle);
  }

  /** A newer record that awaits the user's decision could be one that removes somebody. */
  mayEnter(id: string): boolean {
    return this.hasMember(id, this.#parts.self.handle) && !this.#doubts.get(id)?.keys;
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
    if (this.#held(id)) this.#present.set(id, present);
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
    const keys = this.#doubts.get(id)?.keys;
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
      chain: () => this.#chainOf(id),
      offer: (chain) =>
        inBackground(
          "taking a member's record",
          this.#changes.run(() => this.#take(id, chain)).then(() => this.show()),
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
    const { file, self, state } = this.#parts;
    const held = file.value.rooms.filter(({ id, isListed }) => isListed && this.hasMember(id, self.handle));
    const ids = new Set([...held.map(({ id }) => id), ...this.#doubts.keys()]);
    const rooms = [...ids].map((id) => this.#viewOf(id)).sort((a, b) => a.name.localeCompare(b.name));
    state.update({ rooms, serverOffers: this.#offers });
  }

  #viewOf(id: string): RoomView {
    const doubt = this.#doubts.get(id);
    const { name = doubt?.name ?? '', version = 0, members = [], hosts = [] } = this.#held(id) ?? {};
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

  #chainOf(id: string): SignedRecord[] {
    return this.#parts.file.value.rooms.find((room) => room.id === id)?.chain ?? [];
  }

  #held(id: string): RoomRecord | undefined {
    const signed = this.#chainOf(id).at(-1);
    if (signed && !this.#records.has(signed)) this.#records.set(signed, readRoomRecord(signed));
    return signed && this.#records.get(signed);
  }

  async #adopt(listed: RoomList['rooms']): Promise<void> {
    const { file, self } = this.#parts;
    const isListed = (id: string): boolean => listed.some((room) => room.id === id);
    for (const known of [this.#present, this.#doubts])
      for (const id of known.keys()) if (!isListed(id)) known.delete(id);
    for (const { id, present } of listed) this.#present.set(id, present);
    for (const { id, chain } of listed) await this.#take(id, chain, true);
    await file.update((stored) => ({
      ...stored,
      rooms: stored.rooms.map((room) => ({ ...room, isListed: isListed(room.id) })),
    }));
    this.show();
    for (const { id, chain } of listed.filter(({ needsSigning }) => needsSigning)) {
      const isNewest = chain.at(-1)?.payload === this.#chainOf(id).at(-1)?.payload;
      if (
        isNewest &&
        this.record(id).hosts.includes(self.handle) &&
        this.record(id).signer.device !== self.device
      )
        await this.#publish(this.record(id));
    }
  }

  /** A device that has no record of a room yet takes the newest, as it takes a contact's first keys. */
  async #take(id: string, chain: readonly SignedRecord[], isFromServer = false): Promise<void> {
    const { doubtAbout, isBlocked } = this.#parts;
    const isFirst = !this.#held(id);
    if (isFromServer) this.#doubts.delete(id);
    for (const [position, signed] of chain.entries()) {
      const [held, isNewest] = [this.#held(id), position === chain.length - 1];
      if ((isFirst && !isNewest) || signed.payload === this.#chainOf(id).at(-1)?.payload) continue;
      const record = openRoomRecord(signed, verifyNatively);
      const note = (view: RoomDoubt, keys?: ProvenKeys): unknown =>
        isNewest &&
        (isFromServer || keys) &&
        (held ?? record) &&
        this.#doubts.set(id, { view, keys, name: record?.name ?? '' });
      if (record?.id !== id) note({ kind: 'forged' });
      else if (held && !mayFollow(held, record))
        note({ kind: record.version < held.version ? 'outdated' : 'forged' });
      else if (held ?? !isBlocked(record.signer.handle)) {
        const [doubt, { handle }] = [await doubtAbout(record.signer), record.signer];
        if (!doubt) await this.#keep(id, chain.slice(0, position + 1));
        else if (doubt.result === 'blocked') note({ kind: 'unproven', handle, problem: doubt.problem });
        else note({ kind: 'keysChanged', handle, change: doubt.change }, doubt.keys);
      }
    }
  }

  async #publish(content: RoomContent & Pick<RoomRecord, 'id' | 'isClosed'>): Promise<void> {
    const { api, self, sign } = this.#parts;
    const { id, name, members, hosts, isClosed } = content;
    const held = this.#held(id);
    if (held && !held.hosts.includes(self.handle)) throw new NotAllowed();
    const version = (held?.version ?? 0) + 1;
    const signed = signRoomRecord(
      { format: 1, id, version, name, members, hosts, signer: self, isClosed },
      sign,
    );
    await api.save(signed);
    await this.#keep(id, extendChain(this.#chainOf(id), signed));
    this.show();
  }

  async #keep(id: string, chain: SignedRecord[]): Promise<void> {
    await this.#parts.file.update((stored) => {
      const others = stored.rooms.filter((room) => room.id !== id);
      // Records of rooms that the user has left stay, so that an old one cannot be replayed, until there are very many.
      const forgotten = others.length < MAX_HELD ? undefined : others.find(({ isListed }) => !isListed);
      return {
        ...stored,
        rooms: [...others.filter((room) => room !== forgotten), { id, chain, isListed: true }],
      };
    });
    this.#doubts.delete(id);
    this.#parts.onRecordChange();
  }
}
