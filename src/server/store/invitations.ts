import { ApiError } from '../../core/protocol/api.ts';
import { randomId } from '../../node/random-id.ts';
import type { Database } from './schema.ts';
import { secretHash } from './secret-hash.ts';

const LIFETIME_MS = 7 * 24 * 60 * 60 * 1000;

/** With a handle, the code is for that existing account only. */
export async function createInvitation(
  db: Database,
  { handle, lifetimeMs = LIFETIME_MS }: { handle?: string; lifetimeMs?: number } = {},
): Promise<string> {
  const code = randomId();
  await db
    .insertInto('invitations')
    .values({ code_hash: secretHash(code), handle, expires_at: Date.now() + lifetimeMs })
    .execute();
  return code;
}

/** `isRepeat` means that this very device has spent the code before. */
export async function spendInvitation(
  db: Database,
  code: string,
  device: string,
): Promise<{ isRepeat: boolean; handle: string | null }> {
  const codeHash = secretHash(code);
  const { numUpdatedRows } = await db
    .updateTable('invitations')
    .set({ used_by: device })
    .where('code_hash', '=', codeHash)
    .where('used_by', 'is', null)
    .where('expires_at', '>', Date.now())
    .executeTakeFirst();
  const invitation = await db
    .selectFrom('invitations')
    .selectAll()
    .where('code_hash', '=', codeHash)
    .executeTakeFirst();
  if (invitation?.used_by !== device)
    throw new ApiError('invalidInvitation', 'the invitation is unknown, used or expired');
  return { isRepeat: numUpdatedRows === 0n, handle: invitation.handle };
}
