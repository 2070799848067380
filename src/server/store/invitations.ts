import { ApiError } from '../../core/protocol/api.ts';
import { randomId } from '../../node/random-id.ts';
import type { Database } from './schema.ts';
import { secretHash } from './secret-hash.ts';

const LIFETIME_MS = 7 * 24 * 60 * 60 * 1000;

export async function createInvitation(db: Database): Promise<string> {
  const code = randomId();
  await db
    .insertInto('invitations')
    .values({ code_hash: secretHash(code), expires_at: Date.now() + LIFETIME_MS })
    .execute();
  return code;
}

/** `repeated` means that this very device has spent the code before. */
export async function spendInvitation(
  db: Database,
  code: string,
  device: string,
): Promise<'spent' | 'repeated'> {
  const codeHash = secretHash(code);
  const { numUpdatedRows } = await db
    .updateTable('invitations')
    .set({ used_by: device })
    .where('code_hash', '=', codeHash)
    .where('used_by', 'is', null)
    .where('expires_at', '>', Date.now())
    .executeTakeFirst();
  if (numUpdatedRows > 0n) return 'spent';
  const invitation = await db
    .selectFrom('invitations')
    .select('used_by')
    .where('code_hash', '=', codeHash)
    .executeTakeFirst();
  if (invitation?.used_by === device) return 'repeated';
  throw new ApiError('invalidInvitation', 'the invitation is unknown, used or expired');
}
