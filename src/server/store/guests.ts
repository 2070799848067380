// Guests and their links. The server knows a link by a hash of its ticket, and stores no guest's name.
import { randomBytes } from 'node:crypto';
import type { Selectable } from 'kysely';
import { RECONNECT_TIMEOUT_MS } from '../../core/call/patience.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { guestHandleOf, type Address } from '../../core/protocol/names.ts';
import { MAX_LINKS_A_ROOM, MAX_WAITING_GUESTS, type NewGuestLink } from '../../core/protocol/rooms.ts';
import { lockRoom, requireRoomMember } from './rooms.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database, Tables } from './schema.ts';
import { secretHash } from './secret-hash.ts';

type Guest = Selectable<Tables['guests']>;

/** A waiting guest's app is heard from every few seconds, and an admitted one's may be in an outage. */
const PATIENCE_MS = { waiting: 30_000, admitted: RECONNECT_TIMEOUT_MS + 30_000 };

const isThere = ({ call_id, seen_at }: Guest): boolean =>
  Date.now() - seen_at < PATIENCE_MS[call_id ? 'admitted' : 'waiting'];

/** One who has left is still found for a while, since their goodbyes are under way. */
export async function findGuest(
  db: Database,
  by: Pick<Guest, 'handle'> | Pick<Guest, 'device'> | Pick<Guest, 'token_hash'>,
): Promise<Guest | undefined> {
  const guest = await db
    .selectFrom('guests')
    .selectAll()
    .where((where) => where.and(by))
    .executeTakeFirst();
  return guest && isThere(guest) ? guest : undefined;
}

export async function findGuestSession(db: Database, token: string): Promise<Address | undefined> {
  const guest = await findGuest(db, { token_hash: secretHash(token) });
  return guest?.left_at === null ? { handle: guest.handle, device: guest.device } : undefined;
}

export async function changeGuest(db: Database, handle: string, change: Partial<Guest>): Promise<void> {
  await db.updateTable('guests').set(change).where('handle', '=', handle).execute();
}

export async function forgetOldGuests(db: Database): Promise<void> {
  const now = Date.now();
  await db.deleteFrom('guest_links').where('expires_at', '<', now).execute();
  await db
    .deleteFrom('guests')
    .where('seen_at', '<', now - PATIENCE_MS.admitted)
    .execute();
}

/** A link works until it expires or is revoked, and only while its maker is a host of the room. */
export const findLink = (
  db: Database,
  id: string,
): Promise<{ room_id: string; made_by: string } | undefined> =>
  db
    .selectFrom('guest_links')
    .innerJoin('devices', 'devices.id', 'guest_links.made_by')
    .innerJoin('room_members', (join) =>
      join
        .onRef('room_members.room_id', '=', 'guest_links.room_id')
        .onRef('room_members.handle', '=', 'devices.handle'),
    )
    .select(['guest_links.room_id', 'made_by'])
    .where('guest_links.id', '=', id)
    .where('expires_at', '>', Date.now())
    .where('is_host', '=', 1)
    .where(NOT_REVOKED)
    .executeTakeFirst();

export async function requireLink(db: Database, id: string): Promise<{ room_id: string; made_by: string }> {
  const link = await findLink(db, id);
  if (!link) throw new ApiError('invalidGuestLink', 'this link has expired or was revoked');
  return link;
}

export function createLink(
  db: Database,
  host: Address,
  { id, roomId, lifetimeMs }: NewGuestLink,
): Promise<void> {
  return db.transaction().execute(async (transaction) => {
    await lockRoom(transaction, roomId);
    await requireRoomMember(transaction, roomId, host.handle, 'host');
    await forgetOldGuests(transaction);
    const links = await transaction
      .selectFrom('guest_links')
      .select('id')
      .where('room_id', '=', roomId)
      .execute();
    if (links.length >= MAX_LINKS_A_ROOM)
      throw new ApiError('tooManyLinks', `a room has at most ${MAX_LINKS_A_ROOM} links`);
    await transaction
      .insertInto('guest_links')
      .values({ id, room_id: roomId, made_by: host.device, expires_at: Date.now() + lifetimeMs })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  });
}

export async function revokeLink(db: Database, { device }: Address, id: string): Promise<void> {
  await db.deleteFrom('guest_links').where('id', '=', id).where('made_by', '=', device).execute();
}

/** Returns the guest's token. The same key may sign in again while it waits, for instance after an outage. */
export function signGuestIn(db: Database, linkId: string, device: string): Promise<string> {
  return db.transaction().execute(async (transaction) => {
    const { room_id } = await requireLink(transaction, linkId);
    await lockRoom(transaction, room_id);
    await forgetOldGuests(transaction);
    const handle = guestHandleOf(device);
    const earlier = await transaction
      .selectFrom('guests')
      .selectAll()
      .where('handle', '=', handle)
      .executeTakeFirst();
    if (earlier && (earlier.device !== device || earlier.call_id))
      throw new ApiError('unauthorized', 'this key has been used');
    const unadmitted = await transaction
      .selectFrom('guests')
      .selectAll()
      .where('room_id', '=', room_id)
      .where('call_id', 'is', null)
      .execute();
    if (
      unadmitted.filter((each) => each.handle !== handle && each.left_at === null && isThere(each)).length >=
      MAX_WAITING_GUESTS
    )
      throw new ApiError('lobbyFull', `at most ${MAX_WAITING_GUESTS} guests can wait at a room`);
    const token = randomBytes(32).toString('base64url');
    const row = {
      token_hash: secretHash(token),
      link_id: linkId,
      room_id,
      seen_at: Date.now(),
      left_at: null,
    };
    await transaction
      .insertInto('guests')
      .values({ handle, device, ...row })
      .onConflict((conflict) => conflict.column('handle').doUpdateSet(row))
      .execute();
    return token;
  });
}
