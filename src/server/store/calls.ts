import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { statusBetween } from './contacts.ts';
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

async function addMember(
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
        .doUpdateSet({ left_at: null, answered_at: null })
        .where('call_members.left_at', 'is not', null),
    )
    .execute();
}

export function createCall(db: Database, callId: string, caller: string, callee: string): Promise<void> {
  return db.transaction().execute(async (transaction) => {
    await requireContact(transaction, caller, callee);
    await transaction.deleteFrom('calls').where('expires_at', '<', Date.now()).execute();
    const { numInsertedOrUpdatedRows } = await transaction
      .insertInto('calls')
      .values({ id: callId, expires_at: Date.now() + LIFETIME_MS })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirst();
    if (!numInsertedOrUpdatedRows) throw new ApiError('callExists', 'this call ID is in use');
    await addMember(transaction, callId, caller, Date.now());
    await addMember(transaction, callId, callee);
  });
}

export function addToCall(db: Database, callId: string, host: string, guest: string): Promise<void> {
  return db.transaction().execute(async (transaction) => {
    await requireMember(transaction, callId, host);
    await requireContact(transaction, host, guest);
    if ((await everInCall(transaction, callId)).length >= MAX_INVITED)
      throw new ApiError('badRequest', 'too many people were invited');
    await addMember(transaction, callId, guest);
    await setExpiry(transaction, callId, LIFETIME_MS);
  });
}

export const everInCall = (
  db: Database,
  callId: string,
): Promise<{ handle: string; left_at: number | null; answered_at: number | null }[]> =>
  db
    .selectFrom('call_members')
    .innerJoin('calls', 'calls.id', 'call_members.call_id')
    .select(['handle', 'left_at', 'answered_at'])
    .where('call_id', '=', callId)
    .where('expires_at', '>', Date.now())
    .execute();

/** Returns everyone who was ever in the call. */
export async function requireMember(
  db: Database,
  callId: string,
  handle: string,
): ReturnType<typeof everInCall> {
  const members = await everInCall(db, callId);
  if (members.find((each) => each.handle === handle)?.left_at !== null)
    throw new ApiError('notFound', 'you are not in this call');
  return members;
}

async function setExpiry(db: Database, callId: string, fromNowMs: number): Promise<void> {
  await db
    .updateTable('calls')
    .set({ expires_at: Date.now() + fromNowMs })
    .where('id', '=', callId)
    .execute();
}

export async function noteAnswer(db: Database, callId: string, handle: string): Promise<void> {
  await db
    .updateTable('call_members')
    .set({ answered_at: Date.now() })
    .where('call_id', '=', callId)
    .where('handle', '=', handle)
    .execute();
}

/** A call that is down to one member is over, and its record soon goes. */
export async function leaveCall(db: Database, callId: string, handle: string): Promise<void> {
  const { numUpdatedRows } = await db
    .updateTable('call_members')
    .set({ left_at: Date.now() })
    .where('call_id', '=', callId)
    .where('handle', '=', handle)
    .where('left_at', 'is', null)
    .executeTakeFirst();
  const remaining = (await everInCall(db, callId)).filter((member) => member.left_at === null);
  if (numUpdatedRows > 0n && remaining.length < 2) await setExpiry(db, callId, AFTERLIFE_MS);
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
