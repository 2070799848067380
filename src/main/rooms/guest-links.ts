import { formatGuestLink, linkIdOf, ticketOf } from '../../core/protocol/guest-link.ts';
import type { ProfileReference } from '../../core/protocol/invitation.ts';
import type { Address } from '../../core/protocol/names.ts';
import type { RoomRecord } from '../../core/protocol/room-record.ts';
import { randomId } from '../../node/random-id.ts';
import type { RoomsApi } from '../api/rooms-api.ts';
import { NotAllowed } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';

type Link = Stores['rooms']['value']['links'][number];

export interface GuestLinksParts {
  self: Address;
  api: RoomsApi;
  file: Stores['rooms'];
  profile: () => ProfileReference;
}

/** The guest links that this device has made. It alone holds their secrets, so expiry and revoking need no server. */
export class GuestLinks {
  readonly #parts: GuestLinksParts;

  constructor(parts: GuestLinksParts) {
    this.#parts = parts;
  }

  of(roomId: string): Link[] {
    return this.#unexpired.filter((link) => link.roomId === roomId);
  }

  get #unexpired(): Link[] {
    return this.#parts.file.value.links.filter(({ expiresAt }) => expiresAt > Date.now());
  }

  async create(roomId: string, lifetimeMs: number): Promise<string> {
    const secret = randomId();
    const link = { id: linkIdOf(ticketOf(secret)), roomId, secret, expiresAt: Date.now() + lifetimeMs };
    await this.#parts.api.createLink({ id: link.id, roomId, lifetimeMs });
    await this.#parts.file.update((stored) => ({ ...stored, links: [...this.#unexpired, link] }));
    return link.id;
  }

  format({ id: room, name }: RoomRecord, linkId: string): string {
    const { self, profile } = this.#parts;
    const link = this.of(room).find(({ id }) => id === linkId);
    if (!link) throw new NotAllowed();
    return formatGuestLink({
      ...profile(),
      room,
      name,
      host: self.handle,
      by: self.device,
      secret: link.secret,
    });
  }

  /** From here on no knock by it is shown, whatever becomes of the request to the server. */
  async forget(id: string): Promise<void> {
    await this.#parts.file.update((stored) => ({
      ...stored,
      links: stored.links.filter((link) => link.id !== id),
    }));
  }
}
