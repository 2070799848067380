// Invites that a device has not reacted to, kept so that it learns of the calls that it missed while offline.
import { RING_TIMEOUT_MS } from '../../core/call/member.ts';
import type { Routing } from '../../core/call/message.ts';
import { parseJson } from '../../core/parse.ts';
import { envelopeSchema, type Envelope, type QueueMessage } from '../../core/protocol/signaling.ts';
import { devicesOf } from './devices.ts';
import type { Database } from './schema.ts';

const LIFETIME_MS = 14 * 24 * 60 * 60 * 1000;
const MAX_PER_CALLER = 5;

async function keepInvite(db: Database, { callId, from, to }: Routing, envelope: Envelope): Promise<void> {
  await db
    .deleteFrom('waiting_invites')
    .where('sent_at', '<', Date.now() - LIFETIME_MS)
    .execute();
  for (const { id: device } of (await devicesOf(db, to.handle)).filter(
    (each) => each.revoked_index === null,
  )) {
    const row = {
      callee: to.handle,
      caller: from.handle,
      envelope: JSON.stringify(envelope),
      sent_at: Date.now(),
      ended_at: null,
    };
    await db
      .insertInto('waiting_invites')
      .values({ device, call_id: callId, ...row })
      .onConflict((conflict) => conflict.columns(['device', 'call_id']).doUpdateSet(row))
      .execute();
    const newest = db
      .selectFrom('waiting_invites')
      .select('call_id')
      .where('device', '=', device)
      .where('caller', '=', from.handle)
      .orderBy('sent_at', 'desc')
      .limit(MAX_PER_CALLER);
    await db
      .deleteFrom('waiting_invites')
      .where('device', '=', device)
      .where('caller', '=', from.handle)
      .where('call_id', 'not in', newest)
      .execute();
  }
}

/** Follows each relayed message. */
export async function trackInvites(db: Database, routing: Routing, envelope: Envelope): Promise<void> {
  const { callId, from, to, body } = routing;
  if (body.type === 'invite') return keepInvite(db, routing, envelope);
  if (!['ringing', 'accept', 'end'].includes(body.type)) return;
  const isSettledForAll =
    body.type === 'accept' || body.reason === 'declined' || body.reason === 'answeredElsewhere';
  const ofCall = db.deleteFrom('waiting_invites').where('call_id', '=', callId);
  await (
    isSettledForAll ? ofCall.where('callee', '=', from.handle) : ofCall.where('device', '=', from.device)
  ).execute();
  if (body.type !== 'end') return;
  await db
    .updateTable('waiting_invites')
    .set({ ended_at: Date.now() })
    .where('call_id', '=', callId)
    .where('callee', '=', to.handle)
    .where('caller', '=', from.handle)
    .execute();
}

/** An invite whose caller is still waiting rings. Any other is a missed call. */
export async function takeWaitingInvites(db: Database, device: string): Promise<QueueMessage[]> {
  const rows = await db.deleteFrom('waiting_invites').where('device', '=', device).returningAll().execute();
  return rows
    .sort((a, b) => a.sent_at - b.sent_at)
    .map(({ envelope, sent_at, ended_at }) => {
      const invite = parseJson(envelopeSchema, envelope);
      return ended_at === null && Date.now() - sent_at < RING_TIMEOUT_MS
        ? invite
        : { v: 1, kind: 'missedCall', invite };
    });
}
