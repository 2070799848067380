import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { DatabaseSync, type SQLInputValue } from 'node:sqlite';
import { Kysely, Migrator, SqliteAdapter, SqliteDialect, type SqliteDatabase } from 'kysely';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { MIGRATIONS } from './migrations.ts';
import type { Database, Tables } from './schema.ts';

function openSqlite(path: string): SqliteDatabase {
  const sqlite = new DatabaseSync(path);
  // "full" makes a commit survive a power cut, which a signed checkpoint relies on.
  sqlite.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma synchronous = full');
  return {
    close: () => sqlite.close(),
    prepare(text) {
      // The command line writes while the server runs, so a transaction takes the write lock at once.
      const statement = sqlite.prepare(text === 'begin' ? 'begin immediate' : text);
      return {
        reader: statement.columns().length > 0,
        all: (values) => statement.all(...(values as SQLInputValue[])),
        run: (values) => statement.run(...(values as SQLInputValue[])),
        iterate: (values) => statement.iterate(...(values as SQLInputValue[])),
      };
    },
  };
}

/** SQLite rolls schema changes back too, so a migration that is cut short leaves no trace. */
class TransactionalSqliteDialect extends SqliteDialect {
  override createAdapter(): SqliteAdapter {
    return Object.defineProperty(new SqliteAdapter(), 'supportsTransactionalDdl', { value: true });
  }
}

export async function openDatabase(path: string): Promise<Database> {
  // An empty database in place of a lost one would start the key log again under the same key.
  if (!existsSync(path)) throw new InvalidInput(`${path}: the database is missing`);
  const db = new Kysely<Tables>({
    dialect: new TransactionalSqliteDialect({ database: () => Promise.resolve(openSqlite(path)) }),
  });
  const provider = { getMigrations: () => Promise.resolve(MIGRATIONS) };
  const { error } = await new Migrator({ db, provider }).migrateToLatest();
  if (error) throw new InvalidInput(`${path}: ${messageOf(error)}`);
  return db;
}

export async function withDatabase<T>(path: string, use: (db: Database) => Promise<T>): Promise<T> {
  const db = await openDatabase(path);
  try {
    return await use(db);
  } finally {
    await db.destroy();
  }
}

export async function createDatabase(path: string): Promise<void> {
  await writeFile(path, '', { flag: 'wx', mode: 0o600 });
  await (await openDatabase(path)).destroy();
}
