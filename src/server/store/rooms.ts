import { parseJson } from '../../core/parse.ts';
import { ApiError } from '../../core/protocol/api.ts';
import {
  extendChain,
  mayFollow,
  readRoomRecord,
  recordChainSchema,
  type RoomRecord,
  type SignedRecord,
} from '../../core/protocol/room-record.ts';
import { MAX_PEOPLE_NAMED, MAX_ROOMS_EACH } from '../../core/protocol/rooms.ts';
import { requireAccount } from './accounts.ts';
import { statusBetween } from './contacts.ts';
import type { Database, Tables } from './schema.ts';

const MAX_HOSTED = 50;

export const membersOfRoom = async (db: Database, roomId: string): Promise<string[]> =>
  (await db.selectFrom('room_members').select('handle').where('room_id', '=', roomId).execute()).map(
    ({ handle }) => handle,
  );

export const findRoom = (db: Database, id: string): Promise<Tables['rooms'] | undefined> =>
  db.selectFrom('rooms').selectAll().where('id', '=', id).executeTakeFirst();

/** Until the transaction ends, nobody else changes the room or begins a meeting in it. */
export const lockRoom = (transaction: Database, id: string): Promise<Tables['rooms'] | undefined> =>
  transaction.updateTable('rooms').set({ id }).where('id', '=', id).returningAll().executeTakeFirst();

/** To anyone else, a room that exists looks like one that does not. */
export async function requireRoomMember(
  db: Database,
  roomId: string,
  handle: string,
  role?: 'host',
): Promise<void> {
  const member = await db
    .selectFrom('room_members')
    .select('is_host')
    .where('room_id', '=', roomId)
    .where('handle', '=', handle)
    .executeTakeFirst();
  if (!member) throw new ApiError('notFound', 'there is no such room, or that person is not in it');
  if (role && !member.is_host) throw new ApiError('notHost', 'only a host of the room can do that');
}

/** The oldest come first, so that nobody can push a person's rooms out by adding them to more. */
export async function roomsOf(
  db: Database,
  handle: string,
): Promise<{ id: string; chain: SignedRecord[]; callId: string | null; needsSigning: boolean }[]> {
  const rows = await db
    .selectFrom('room_members')
    .innerJoin('rooms', 'rooms.id', 'room_members.room_id')
    .innerJoin('devices', 'devices.id', 'rooms.signed_by')
    .select(['rooms.id', 'chain', 'call_id', 'revoked_index'])
    .where('room_members.handle', '=', handle)
    .orderBy('rooms.created_at')
    .limit(MAX_ROOMS_EACH)
    .execute();
  return rows.map(({ id, chain, call_id, revoked_index }) => ({
    id,
    chain: parseJson(recordChainSchema, chain),
    callId: call_id,
    needsSigning: revoked_index !== null,
  }));
}

export const peopleInRoomsOf = (
  db: Database,
  handle: string,
): Promise<{ handle: string; displayName: string }[]> =>
  db
    .selectFrom('room_members as own')
    .innerJoin('room_members as other', 'other.room_id', 'own.room_id')
    .innerJoin('accounts', 'accounts.handle', 'other.handle')
    .select(['accounts.handle', 'display_name as displayName'])
    .distinct()
    .where('own.handle', '=', handle)
    .limit(MAX_PEOPLE_NAMED)
    .execute();

async function requireSpaceToHost(db: Database, handle: string): Promise<void> {
  const hosted = await db
    .selectFrom('room_members')
    .select('room_id')
    .where('handle', '=', handle)
    .where('is_host', '=', 1)
    .execute();
  if (hosted.length >= MAX_HOSTED)
    throw new ApiError('tooManyRooms', `you can host at most ${MAX_HOSTED} rooms`);
}

/** The caller has checked the signature. Returns who was a member before, and the room's latest meeting. */
export function saveRoom(
  db: Database,
  record: RoomRecord,
  signed: SignedRecord,
  hasDirectory: boolean,
): Promise<{ before: string[]; callId: string | undefined }> {
  const { id, signer, hosts, members, isClosed } = record;
  return db.transaction().execute(async (transaction) => {
    const room = await lockRoom(transaction, id);
    const chain = room ? parseJson(recordChainSchema, room.chain) : [];
    const held = chain.map(readRoomRecord).at(-1);
    if (room) await requireRoomMember(transaction, id, signer.handle, 'host');
    else await requireSpaceToHost(transaction, signer.handle);
    if (held && !mayFollow(held, record))
      throw new ApiError('roomChanged', 'someone else has just changed this room');
    const before = held?.members ?? [];
    for (const handle of members.filter((each) => each !== signer.handle && !before.includes(each))) {
      await requireAccount(transaction, handle);
      if (!hasDirectory && (await statusBetween(transaction, signer.handle, handle)) !== 'accepted')
        throw new ApiError('notAContact', 'you can add only your contacts');
    }
    const row = { chain: JSON.stringify(extendChain(chain, signed)), signed_by: signer.device };
    if (room) await transaction.updateTable('rooms').set(row).where('id', '=', id).execute();
    else
      await transaction
        .insertInto('rooms')
        .values({ ...row, id, created_at: Date.now() })
        .execute();
    await transaction.deleteFrom('room_members').where('room_id', '=', id).execute();
    if (isClosed) await transaction.deleteFrom('rooms').where('id', '=', id).execute();
    else
      await transaction
        .insertInto('room_members')
        .values(members.map((handle) => ({ room_id: id, handle, is_host: Number(hosts.includes(handle)) })))
        .execute();
    return { before, callId: room?.call_id ?? undefined };
  });
}
