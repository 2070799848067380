// Who is in a call now, by what their apps keep saying.
import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { RECONNECT_TIMEOUT_MS } from '../../core/call/patience.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { Address } from '../../core/protocol/names.ts';
import { SAY_HERE_MS } from '../../core/protocol/rooms.ts';
import { randomId } from '../../node/random-id.ts';
import { addMember, everInCall, insertCall, prolong } from './calls.ts';
import { lockRoom, requireRoomMember } from './rooms.ts';
import type { Database } from './schema.ts';

const LEASE_MS = 2.5 * SAY_HERE_MS;

export const presentIn = (db: Database, callId: string, withinMs = LEASE_MS): Promise<Address[]> =>
  db
    .selectFrom('call_presence')
    .select(['handle', 'device'])
    .where('call_id', '=', callId)
    .where('seen_at', '>', Date.now() - withinMs)
    .orderBy('handle')
    .limit(2 * MAX_CALL_SIZE)
    .execute();

/** A person is in a call on one device. */
export async function notePresent(db: Database, callId: string, { handle, device }: Address): Promise<void> {
  const row = { device, seen_at: Date.now() };
  await db
    .insertInto('call_presence')
    .values({ call_id: callId, handle, ...row })
    .onConflict((conflict) => conflict.columns(['call_id', 'handle']).doUpdateSet(row))
    .execute();
}

/** False when they were not present. */
export async function noteAbsent(db: Database, callId: string, handle: string): Promise<boolean> {
  const rows = db.deleteFrom('call_presence').where('call_id', '=', callId).where('handle', '=', handle);
  return (await rows.executeTakeFirst()).numDeletedRows > 0n;
}

async function takePlace(transaction: Database, callId: string, person: Address): Promise<void> {
  const others = (await presentIn(transaction, callId)).filter(({ handle }) => handle !== person.handle);
  if (others.length >= MAX_CALL_SIZE) throw new ApiError('callFull', `a call holds ${MAX_CALL_SIZE} people`);
  await addMember(transaction, callId, person.handle, Date.now());
  await notePresent(transaction, callId, person);
  await prolong(transaction, callId);
}

/** Returns the room's meeting, which is a new one unless somebody is in the last, or may be finding their way back. */
export function enterRoom(db: Database, roomId: string, person: Address): Promise<string> {
  return db.transaction().execute(async (transaction) => {
    let callId = (await lockRoom(transaction, roomId))?.call_id;
    await requireRoomMember(transaction, roomId, person.handle);
    const isOn =
      callId &&
      (await everInCall(transaction, callId)).length > 0 &&
      (await presentIn(transaction, callId, RECONNECT_TIMEOUT_MS)).length > 0;
    if (!callId || !isOn) {
      await insertCall(transaction, (callId = randomId()), roomId);
      await transaction.updateTable('rooms').set({ call_id: callId }).where('id', '=', roomId).execute();
    }
    await takePlace(transaction, callId, person);
    return callId;
  });
}

/** For someone who answered this call once. Throws unless somebody else is still in it. */
export async function othersStillIn(db: Database, callId: string, handle: string): Promise<Address[]> {
  const wasIn = (await everInCall(db, callId)).some(
    (each) => each.handle === handle && each.answered_at !== null,
  );
  const others = wasIn ? (await presentIn(db, callId)).filter((each) => each.handle !== handle) : [];
  if (others.length === 0) throw new ApiError('notFound', 'this call is over');
  return others;
}

export function rejoin(db: Database, callId: string, person: Address): Promise<Address[]> {
  return db.transaction().execute(async (transaction) => {
    const others = await othersStillIn(transaction, callId, person.handle);
    await takePlace(transaction, callId, person);
    return others;
  });
}
