import { ApiError } from '../../core/protocol/api.ts';
import { randomId } from '../../node/random-id.ts';
import type { Database } from './schema.ts';
import { secretHash } from './secret-hash.ts';

export const INVITATION_LIFETIME_MS = 7 * 24 * 60 * 60 * 1000;
const ID_DIGITS = 12;

export interface Invitee {
  name?: string;
  handle?: string;
  email?: string;
}

export interface OpenInvitation extends Invitee {
  /** The start of the code's hash, which enrols nobody. */
  id: string;
  expiresAt: number;
  isForReset: boolean;
}

export async function openInvitations(db: Database): Promise<OpenInvitation[]> {
  const rows = await db
    .selectFrom('invitations')
    .selectAll()
    .where('used_by', 'is', null)
    .where('expires_at', '>', Date.now())
    .orderBy('expires_at', 'desc')
    .execute();
  return rows.map((row) => ({
    id: row.code_hash.slice(0, ID_DIGITS),
    name: row.name ?? undefined,
    handle: row.handle ?? row.reserved_handle ?? undefined,
    email: row.email ?? undefined,
    expiresAt: row.expires_at,
    isForReset: row.handle !== null,
  }));
}

export async function revokeInvitation(db: Database, id: string): Promise<void> {
  await db
    .deleteFrom('invitations')
    .where('used_by', 'is', null)
    .where('code_hash', '>=', id)
    .where('code_hash', '<', `${id}g`)
    .execute();
}

export async function isReserved(db: Database, handle: string): Promise<boolean> {
  const open = db
    .selectFrom('invitations')
    .select('code_hash')
    .where('used_by', 'is', null)
    .where('expires_at', '>', Date.now());
  return (await open.where('reserved_handle', '=', handle).executeTakeFirst()) !== undefined;
}

/** With a handle, the code is for that existing account only. */
export async function createInvitation(
  db: Database,
  {
    handle,
    lifetimeMs = INVITATION_LIFETIME_MS,
    invitee,
  }: { handle?: string; lifetimeMs?: number; invitee?: Invitee } = {},
): Promise<string> {
  const code = randomId();
  await db
    .insertInto('invitations')
    .values({
      code_hash: secretHash(code),
      handle,
      expires_at: Date.now() + lifetimeMs,
      name: invitee?.name,
      reserved_handle: invitee?.handle,
      email: invitee?.email,
    })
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
