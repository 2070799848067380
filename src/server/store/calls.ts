import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { isGuestHandle } from '../../core/protocol/names.ts';
import { statusBetween } from './contacts.ts';
import { findGuest } from './guests.ts';
import { hotQuery, hotWrites } from './hot-queries.ts';
import { requireRoomMember } from './rooms.ts';
import type { Database } from './schema.ts';

/** How long the record of a call stays when its members vanish without leaving. */
const LIFETIME_MS = 24 * 60 * 60 * 1000;
/** Goodbyes are still under way when the last member leaves. */
const AFTERLIFE_MS = 60_000;
/** Those who declined stay on the list, so it is longer than a call is large. */
const MAX_INVITED = 4 * MAX_CALL_SIZE;

async function requireContact(db: Database, caller: string, callee: string): Promise<void> {
  if ((await statusBetween(db, caller, callee)) !== 'accepted')
    throw new ApiError('notAContact', 'you can call only your contacts');
}

export async function addMember(
  db: Database,
  callId: string,
  handle: string,
  answeredAt: number | null = null,
): Promise<void> {
  await db
    .insertInto('call_members')
    .values({ call_id: callId, handle, answered_at: answeredAt })
    .onConflict((conflict) =>
      conflict
        .columns(['call_id', 'handle'])
        .doUpdateSet({ left_at: null, answered_at: answeredAt })
        .where('call_members.left_at', 'is not', null),
    )
    .execute();
}

export async function insertCall(
  transaction: Database,
  callId: string,
  roomId: string | null = null,
): Promise<void> {
  const { numInsertedOrUpdatedRows } = await transaction
    .insertInto('calls')
    .values({ id: callId, expires_at: Date.now() + LIFETIME_MS, room_id: roomId })
    .onConflict((conflict) => conflict.doNothing())
    .executeTakeFirst();
  if (!numInsertedOrUpdatedRows) throw new ApiError('callExists', 'this call ID is in use');
}

export async function forgetOldCalls(db: Database): Promise<void> {
  await db.deleteFrom('calls').where('expires_at', '<', Date.now()).execute();
}

const readCall = hotQuery((db, { id }: { id: string }) =>
  db.selectFrom('calls').select('room_id').where('id', '=', id),
);

/** The room whose meeting this call is, if any. */
export const roomOfCall = async (db: Database, id: string): Promise<string | undefined> =>
  (await readCall(db, { id })).rows[0]?.room_id ?? undefined;

const writeCall = hotWrites(
  (db, call: { id: string; caller: string; callee: string; now: number; expiresAt: number }) => [
    db.insertInto('calls').values({ id: call.id, expires_at: call.expiresAt }),
    db.insertInto('call_members').values([
      { call_id: call.id, handle: call.caller, answered_at: call.now },
      { call_id: call.id, handle: call.callee, answered_at: null },
    ]),
  ],
);

export async function createCall(db: Database, id: string, caller: string, callee: string): Promise<void> {
  await requireContact(db, caller, callee);
  const now = Date.now();
  try {
    await writeCall(db, { id, caller, callee, now, expiresAt: now + LIFETIME_MS });
  } catch (error) {
    throw (await readCall(db, { id })).rows.length > 0
      ? new ApiError('callExists', 'this call ID is in use')
      : error;
  }
}

export function addToCall(db: Database, callId: string, host: string, guest: string): Promise<void> {
  return db.transaction().execute(async (transaction) => {
    await requireMember(transaction, callId, host);
    const roomId = await roomOfCall(transaction, callId);
    await (roomId ? requireRoomMember(transaction, roomId, guest) : requireContact(transaction, host, guest));
    if (!roomId && (await everInCall(transaction, callId)).length >= MAX_INVITED)
      throw new ApiError('badRequest', 'too many people were invited');
    await addMember(transaction, callId, guest);
    await prolong(transaction, callId);
  });
}

const readMembers = hotQuery((db, { callId, now }: { callId: string; now: number }) =>
  db
    .selectFrom('call_members')
    .innerJoin('calls', 'calls.id', 'call_members.call_id')
    .select(['handle', 'left_at', 'answered_at'])
    .where('call_id', '=', callId)
    .where('expires_at', '>', now),
);

export const everInCall = async (
  db: Database,
  callId: string,
): Promise<{ handle: string; left_at: number | null; answered_at: number | null }[]> =>
  (await readMembers(db, { callId, now: Date.now() })).rows;

/** An admitted guest is one too. Returns every account that was ever in the call. */
export async function requireMember(
  db: Database,
  callId: string,
  handle: string,
): ReturnType<typeof everInCall> {
  const members = await everInCall(db, callId);
  const guest = isGuestHandle(handle) ? await findGuest(db, { handle }) : undefined;
  const own =
    guest?.call_id === callId && members.length > 0 ? guest : members.find((each) => each.handle === handle);
  if (own?.left_at !== null) throw new ApiError('notFound', 'you are not in this call');
  return members;
}

export const prolong = (db: Database, callId: string): Promise<void> => setExpiry(db, callId, LIFETIME_MS);

async function setExpiry(db: Database, callId: string, fromNowMs: number): Promise<void> {
  await db
    .updateTable('calls')
    .set({ expires_at: Date.now() + fromNowMs })
    .where('id', '=', callId)
    .execute();
}

/** A call that is down to one member is over, and its record soon goes. In a room, one may wait alone. */
export async function leaveCall(db: Database, callId: string, handle: string): Promise<void> {
  const { numUpdatedRows } = await db
    .updateTable('call_members')
    .set({ left_at: Date.now() })
    .where('call_id', '=', callId)
    .where('handle', '=', handle)
    .where('left_at', 'is', null)
    .executeTakeFirst();
  const remaining = (await everInCall(db, callId)).filter((member) => member.left_at === null);
  if (numUpdatedRows === 0n || remaining.length >= 2) return;
  if (remaining.length === 0 || !(await roomOfCall(db, callId))) await setExpiry(db, callId, AFTERLIFE_MS);
}

/** How often a call has moved to another Janus host. With `from`, it moves once more, unless another node was quicker. */
export async function moveCall(db: Database, callId: string, from: number | undefined): Promise<number> {
  if (from !== undefined)
    await db
      .updateTable('calls')
      .set({ moves: from + 1 })
      .where('id', '=', callId)
      .where('moves', '=', from)
      .execute();
  return (await db.selectFrom('calls').select('moves').where('id', '=', callId).executeTakeFirstOrThrow())
    .moves;
}
