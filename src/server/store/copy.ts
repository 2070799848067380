import { sql } from 'kysely';
import { InvalidInput } from '../../core/parse.ts';
import type { Database, Tables } from './schema.ts';

const ROWS_AT_ONCE = 1000;

/** Every table with its primary key, each after those that it refers to. */
const KEYS: { [Table in keyof Tables]: (keyof Tables[Table] & string)[] } = {
  log_state: ['id'],
  log_entries: ['position'],
  log_hashes: ['level', 'position'],
  published_checkpoint: ['id'],
  invitations: ['code_hash'],
  accounts: ['handle'],
  devices: ['id'],
  device_links: ['code_hash'],
  sessions: ['token_hash'],
  contacts: ['owner', 'peer'],
  pin_reports: ['id'],
  calls: ['id'],
  call_members: ['call_id', 'handle'],
  waiting_invites: ['device', 'call_id'],
  rooms: ['id'],
  room_members: ['room_id', 'handle'],
  call_presence: ['call_id', 'handle'],
  guest_links: ['id'],
  guests: ['handle'],
};

async function copyTable(from: Database, to: Database, table: keyof Tables, key: string[]): Promise<void> {
  const columns = sql.join(key.map((name) => sql.ref(name)));
  for (let last: Record<string, unknown> | undefined; ;) {
    const after = last ? sql`where (${columns}) > (${sql.join(key.map((name) => last?.[name]))})` : sql``;
    const query = sql<
      Record<string, unknown>
    >`select * from ${sql.table(table)} ${after} order by ${columns} limit ${ROWS_AT_ONCE}`;
    const { rows } = await query.execute(from);
    last = rows.at(-1);
    if (!last) return;
    await to.insertInto(table).values(rows).execute();
  }
}

/** Copies one consistent state of a store into an empty one, all or nothing. */
export function copyStore(from: Database, to: Database): Promise<void> {
  return from
    .transaction()
    .setIsolationLevel('repeatable read')
    .execute((source) =>
      to.transaction().execute(async (target) => {
        const used = await target.selectFrom('log_entries').select('position').limit(1).executeTakeFirst();
        if (used)
          throw new InvalidInput('the other database already holds a key log, and is never overwritten');
        await target.deleteFrom('log_state').execute();
        for (const [table, key] of Object.entries(KEYS))
          await copyTable(source, target, table as keyof Tables, key);
      }),
    );
}
