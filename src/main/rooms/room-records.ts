import type { Screening } from '../../core/call/member.ts';
import type { RoomDoubt } from '../../core/protocol/app-state.ts';
import type { Address } from '../../core/protocol/names.ts';
import {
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
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import type { RoomsApi } from '../api/rooms-api.ts';
import { NotAllowed } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';

const MAX_HELD = 1000;

export type RoomChange = RoomContent & Pick<RoomRecord, 'id' | 'isClosed'>;

/** Why a room's newest record was not taken. With `keys`, the user can settle it. */
interface Doubt {
  view: RoomDoubt;
  name: string;
  keys?: ProvenKeys;
}

export interface RoomRecordsParts {
  self: Address;
  api: RoomsApi;
  file: Stores['rooms'];
  sign: (bytes: Uint8Array) => string;
  doubtAbout: (signer: Address) => Promise<Exclude<Screening, { peer: unknown }> | undefined>;
  isBlocked: (handle: string) => boolean;
  onRecordChange: () => void;
}

/**
 * The signed records of rooms. One is kept once it is verified, and is only ever replaced by a later one. The caller
 * makes one change at a time.
 */
export class RoomRecords {
  readonly #parts: RoomRecordsParts;
  readonly #parsed = new WeakMap<SignedRecord, RoomRecord | undefined>();
  readonly #doubts = new Map<string, Doubt>();

  constructor(parts: RoomRecordsParts) {
    this.#parts = parts;
  }

  /** The rooms in which the server last named the user as a member. */
  get listed(): string[] {
    return this.#parts.file.value.rooms.filter(({ isListed }) => isListed).map(({ id }) => id);
  }

  get doubts(): ReadonlyMap<string, Doubt> {
    return this.#doubts;
  }

  chainOf(id: string): SignedRecord[] {
    return this.#parts.file.value.rooms.find((room) => room.id === id)?.chain ?? [];
  }

  held(id: string): RoomRecord | undefined {
    const signed = this.chainOf(id).at(-1);
    if (signed && !this.#parsed.has(signed)) this.#parsed.set(signed, readRoomRecord(signed));
    return signed && this.#parsed.get(signed);
  }

  /** Takes what can be verified of the server's list. */
  async adopt(listed: RoomList['rooms']): Promise<void> {
    const { file } = this.#parts;
    const isListed = (id: string): boolean => listed.some((room) => room.id === id);
    for (const id of this.#doubts.keys()) if (!isListed(id)) this.#doubts.delete(id);
    for (const { id, chain } of listed) await this.take(id, chain, true);
    await file.update((stored) => ({
      ...stored,
      rooms: stored.rooms.map((room) => ({ ...room, isListed: isListed(room.id) })),
    }));
  }

  /** A device that has no record of a room yet takes the newest, as it takes a contact's first keys. */
  async take(id: string, chain: readonly SignedRecord[], isFromServer = false): Promise<void> {
    const { doubtAbout, isBlocked } = this.#parts;
    const isFirst = !this.held(id);
    if (isFromServer) this.#doubts.delete(id);
    for (const [position, signed] of chain.entries()) {
      const [held, isNewest] = [this.held(id), position === chain.length - 1];
      if ((isFirst && !isNewest) || signed.payload === this.chainOf(id).at(-1)?.payload) continue;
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

  async publish(content: RoomChange): Promise<void> {
    const { api, self, sign } = this.#parts;
    const { id, name, members, hosts, isClosed } = content;
    const held = this.held(id);
    if (held && !held.hosts.includes(self.handle)) throw new NotAllowed();
    const version = (held?.version ?? 0) + 1;
    const signed = signRoomRecord(
      { format: 1, id, version, name, members, hosts, signer: self, isClosed },
      sign,
    );
    await api.save(signed);
    await this.#keep(id, extendChain(this.chainOf(id), signed));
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
