// Invites that a device has not reacted to, kept so that it learns of the calls that it missed while offline.
import { RING_TIMEOUT_MS } from '../../core/call/member.ts';
import type { Routing } from '../../core/call/message.ts';
import { parseJson } from '../../core/parse.ts';
import { envelopeSchema, type Envelope, type QueueMessage } from '../../core/protocol/signaling.ts';
import { hotQuery, hotWrites } from './hot-queries.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database } from './schema.ts';

const LIFETIME_MS = 14 * 24 * 60 * 60 * 1000;
const MAX_PER_CALLER = 5;

const keepInvite = hotWrites(
  (
    db,
    {
      callId,
      callee,
      caller,
      envelope,
      now,
    }: Record<'callId' | 'callee' | 'caller' | 'envelope', string> & { now: number },
  ) => {
    const devices = db.selectFrom('devices').where('handle', '=', callee);
    const keep = db
      .insertInto('waiting_invites')
      .columns(['device', 'callee', 'call_id', 'caller', 'envelope', 'sent_at'])
      .expression(
        devices
          .select((row) => [
            'id',
            'handle',
            row.val(callId).as('call_id'),
            row.val(caller).as('caller'),
            row.val(envelope).as('envelope'),
            row.val(now).as('sent_at'),
          ])
          .where(NOT_REVOKED)
          // Two writers that take the rows in one order cannot deadlock.
          .orderBy('id'),
      )
      .onConflict((conflict) =>
        conflict
          .columns(['device', 'call_id'])
          .doUpdateSet({ callee, caller, envelope, sent_at: now, ended_at: null }),
      );
    const makeRoom = db
      .deleteFrom('waiting_invites')
      .where('device', 'in', devices.select('id'))
      .where('caller', '=', caller)
      .where('call_id', '<>', callId)
      .where('call_id', 'not in', (row) =>
        row
          .selectFrom('waiting_invites as newest')
          .select('newest.call_id')
          .whereRef('newest.device', '=', 'waiting_invites.device')
          .where('newest.caller', '=', caller)
          .where('newest.call_id', '<>', callId)
          .orderBy('newest.sent_at', 'desc')
          .limit(row.lit(MAX_PER_CALLER - 1)),
      );
    return [keep, makeRoom];
  },
);

const settleOnDevice = hotQuery((db, { callId, device }: { callId: string; device: string }) =>
  db.deleteFrom('waiting_invites').where('call_id', '=', callId).where('device', '=', device),
);

export async function forgetOldInvites(db: Database): Promise<void> {
  await db
    .deleteFrom('waiting_invites')
    .where('sent_at', '<', Date.now() - LIFETIME_MS)
    .execute();
}

/** Follows each relayed message but `accept`, which `noteAnswer` settles. */
export async function trackInvites(
  db: Database,
  { callId, from, to, body }: Routing,
  envelope: Envelope,
): Promise<void> {
  if (body.type === 'invite') {
    const people = { callee: to.handle, caller: from.handle };
    return keepInvite(db, { callId, ...people, envelope: JSON.stringify(envelope), now: Date.now() });
  }
  if (body.type !== 'ringing' && body.type !== 'end') return;
  const isSettledForAll = body.reason === 'declined' || body.reason === 'answeredElsewhere';
  await (isSettledForAll
    ? db
        .deleteFrom('waiting_invites')
        .where('call_id', '=', callId)
        .where('callee', '=', from.handle)
        .execute()
    : settleOnDevice(db, { callId, device: from.device }));
  if (body.type !== 'end') return;
  await db
    .updateTable('waiting_invites')
    .set({ ended_at: Date.now() })
    .where('call_id', '=', callId)
    .where('callee', '=', to.handle)
    .where('caller', '=', from.handle)
    .execute();
}

/** `forget` is to be called once the device has the messages. It spares an invite that has been sent again since. */
type HandOver = (messages: QueueMessage[], forget: () => Promise<void>) => void | Promise<void>;

/** An invite whose caller is still waiting rings. Any other is a missed call. */
export async function takeWaitingInvites(
  db: Database,
  device: string,
  handOver: HandOver = (_messages, forget) => forget(),
): Promise<QueueMessage[]> {
  const rows = await db
    .selectFrom('waiting_invites')
    .selectAll()
    .where('device', '=', device)
    .orderBy('sent_at')
    .execute();
  const messages = rows.map(({ envelope, sent_at, ended_at }): QueueMessage => {
    const invite = parseJson(envelopeSchema, envelope);
    return ended_at === null && Date.now() - sent_at < RING_TIMEOUT_MS
      ? invite
      : { v: 1, kind: 'missedCall', invite };
  });
  async function forget(): Promise<void> {
    for (const { call_id, sent_at } of rows)
      await db
        .deleteFrom('waiting_invites')
        .where('device', '=', device)
        .where('call_id', '=', call_id)
        .where('sent_at', '=', sent_at)
        .execute();
  }
  if (messages.length > 0) await handOver(messages, forget);
  return messages;
}
