import { ApiError } from '../../core/protocol/api.ts';
import { statusBetween } from './contacts.ts';
import type { Database } from './schema.ts';

/** How long the record of a call stays when its members vanish without leaving. */
const LIFETIME_MS = 24 * 60 * 60 * 1000;

export function createCall(db: Database, callId: string, caller: string, callee: string): Promise<void> {
  return db.transaction().execute(async (transaction) => {
    if ((await statusBetween(transaction, caller, callee)) !== 'accepted') {
      throw new ApiError('notAContact', 'you can call only your contacts');
    }
    await transaction.deleteFrom('calls').where('expires_at', '<', Date.now()).execute();
    const { numInsertedOrUpdatedRows } = await transaction
      .insertInto('calls')
      .values({ id: callId, expires_at: Date.now() + LIFETIME_MS })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirst();
    if (!numInsertedOrUpdatedRows) throw new ApiError('callExists', 'this call ID is in use');
    await transaction
      .insertInto('call_members')
      .values([caller, callee].map((handle) => ({ call_id: callId, handle })))
      .execute();
  });
}

export async function membersOf(db: Database, callId: string): Promise<string[]> {
  const rows = await db
    .selectFrom('call_members')
    .innerJoin('calls', 'calls.id', 'call_members.call_id')
    .select('handle')
    .where('call_id', '=', callId)
    .where('expires_at', '>', Date.now())
    .execute();
  return rows.map(({ handle }) => handle);
}

/** A call that is down to one member is over, and its record goes. */
export async function leaveCall(db: Database, callId: string, handle: string): Promise<void> {
  await db.deleteFrom('call_members').where('call_id', '=', callId).where('handle', '=', handle).execute();
  if ((await membersOf(db, callId)).length < 2)
    await db.deleteFrom('calls').where('id', '=', callId).execute();
}
