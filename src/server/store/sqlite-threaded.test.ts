import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Kysely, sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { threadedSqliteDialect } from './sqlite.ts';

async function newStore() {
  const folder = mkdtempSync(join(tmpdir(), 'pinline-test-'));
  const path = join(folder, 'store');
  const db = new Kysely<{ t: { n: number } }>({ dialect: threadedSqliteDialect(path) });
  onTestFinished(() => db.destroy().then(() => rmSync(folder, { recursive: true })));
  await sql`create table t (n integer primary key)`.execute(db);
  const add = (n: number, to = db) => to.insertInto('t').values({ n }).execute();
  const stored = async () => (await db.selectFrom('t').select('n').execute()).map(({ n }) => n);
  return { path, db, add, stored };
}

test('the writer waits for the disk at each commit', async () => {
  const { db } = await newStore();
  expect((await sql`pragma synchronous`.execute(db)).rows).toEqual([{ synchronous: 2 }]);
});

test('reads go on while a write waits for a command, and see what that command wrote at once', async () => {
  const { path, add, stored } = await newStore();
  using command = new DatabaseSync(path);
  command.exec('begin immediate; insert into t values (1)');
  const writing = add(2);
  await nextTurn();
  expect(await stored()).toEqual([]);
  command.exec('commit');
  expect(await stored()).toContain(1);
  await writing;
  expect(await stored()).toEqual([1, 2]);
});

test('nobody sees an open transaction, and a write that comes meanwhile is not undone with it', async () => {
  const { db, add, stored } = await newStore();
  let meanwhile: Promise<unknown> | undefined;
  const undone = db.transaction().execute(async (transaction) => {
    await add(1, transaction);
    meanwhile = add(2);
    await add(3, transaction);
    throw new Error(`saw [${await stored()}]`);
  });
  await expect(undone).rejects.toThrow('saw []');
  await meanwhile;
  expect(await stored()).toEqual([2]);
});
