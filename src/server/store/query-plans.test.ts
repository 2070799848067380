import { Kysely, type CompiledQuery } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { noteAnswer } from './answers.ts';
import { listContacts } from './contacts.ts';
import { findLink } from './guests.ts';
import { MIGRATIONS } from './migrations.ts';
import { passageOf } from './passage.ts';
import type { Database } from './schema.ts';
import { findSession } from './sessions.ts';
import { sqliteDialect } from './sqlite.ts';
import { trackInvites } from './waiting-invites.ts';

const from = { handle: 'alice', device: 'a' };
const routing = (type: string) => ({ callId: 'call', from, to: { handle: 'bob' }, body: { type } });

test.each<[string, (db: Database) => Promise<unknown>]>([
  ['a request', (db) => findSession(db, 'token')],
  ['a message', (db) => passageOf(db, from, 'bob')],
  ['an invite', (db) => trackInvites(db, routing('invite'), {} as never)],
  ['an answer', (db) => noteAnswer(db, routing('accept'))],
  ['a list of contacts', (db) => listContacts(db, 'alice')],
  ["a guest's link", (db) => findLink(db, 'link')],
])('for %s, SQLite walks through no whole table', async (_name, work) => {
  const ran: CompiledQuery[] = [];
  const db = new Kysely<any>({
    dialect: sqliteDialect(':memory:'),
    log: ({ query }) => void ran.push(query),
  });
  onTestFinished(() => db.destroy());
  for (const migration of Object.values(MIGRATIONS)) await migration.up(db);
  ran.length = 0;
  await work(db);
  let plans = '';
  for (const query of ran.splice(0))
    plans += JSON.stringify(
      (await db.executeQuery({ ...query, sql: `explain query plan ${query.sql}` })).rows,
    );
  expect(plans).toContain('SEARCH');
  expect(plans).not.toMatch(/SCAN (?!CONSTANT)|revoked_index=/);
});
