import { randomBytes } from 'node:crypto';
import type { Address } from '../../core/protocol/names.ts';
import { hotQuery } from './hot-queries.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database } from './schema.ts';
import { secretHash } from './secret-hash.ts';

const LIFETIME_MS = 24 * 60 * 60 * 1000;

/** The token, or undefined when the challenge has been used before. */
export async function createSession(
  db: Database,
  device: string,
  challenge: string,
): Promise<string | undefined> {
  await db.deleteFrom('sessions').where('expires_at', '<', Date.now()).execute();
  const token = randomBytes(32).toString('base64url');
  const { numInsertedOrUpdatedRows } = await db
    .insertInto('sessions')
    .values({ token_hash: secretHash(token), device, challenge, expires_at: Date.now() + LIFETIME_MS })
    .onConflict((conflict) => conflict.doNothing())
    .executeTakeFirst();
  return numInsertedOrUpdatedRows ? token : undefined;
}

const readSession = hotQuery((db, { hash, now }: { hash: string; now: number }) =>
  db
    .selectFrom('sessions')
    .innerJoin('devices', 'devices.id', 'sessions.device')
    .innerJoin('accounts', 'accounts.handle', 'devices.handle')
    .where('disabled_at', 'is', null)
    .select(['devices.handle', 'sessions.device'])
    .where('token_hash', '=', hash)
    .where('expires_at', '>', now)
    .where(NOT_REVOKED),
);

export const findSession = async (db: Database, token: string): Promise<Address | undefined> =>
  (await readSession(db, { hash: secretHash(token), now: Date.now() })).rows[0];
