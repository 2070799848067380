import type { Routing } from '../../core/call/message.ts';
import { hotWrites } from './hot-queries.ts';
import type { Database } from './schema.ts';

const writeAnswer = hotWrites(
  (db, { callId, handle, now }: { callId: string; handle: string; now: number }) => [
    db.deleteFrom('waiting_invites').where('call_id', '=', callId).where('callee', '=', handle),
    // Another of their devices may have been here, and been killed.
    db.deleteFrom('call_presence').where('call_id', '=', callId).where('handle', '=', handle),
    db
      .updateTable('call_members')
      .set({ answered_at: now })
      .where('call_id', '=', callId)
      .where('handle', '=', handle),
  ],
);

/** The invite waits for none of the sender's devices any more, and they keep their place in the call. */
export const noteAnswer = (db: Database, { callId, from }: Routing): Promise<void> =>
  writeAnswer(db, { callId, handle: from.handle, now: Date.now() });
