import { DatabaseSync } from 'node:sqlite';
import { SqliteAdapter, SqliteDialect, type Dialect, type Driver } from 'kysely';
import { openSqlite } from './sqlite-statements.ts';
import { ThreadedSqliteDriver } from './sqlite-threaded.ts';

/** SQLite rolls schema changes back too, so a migration that is cut short leaves no trace. */
class TransactionalSqliteDialect extends SqliteDialect {
  constructor(path: string) {
    super({ database: () => Promise.resolve(openSqlite(path)) });
  }

  override createAdapter(): SqliteAdapter {
    return Object.defineProperty(new SqliteAdapter(), 'supportsTransactionalDdl', { value: true });
  }
}

/** For a command, which has nothing else to do while it waits for the disk. */
export const sqliteDialect = (path: string): Dialect => new TransactionalSqliteDialect(path);

/** For a running server, which has. */
export const threadedSqliteDialect = (path: string): Dialect =>
  Object.assign(sqliteDialect(path), { createDriver: (): Driver => new ThreadedSqliteDriver(path) });

/** A consistent copy, made while the server goes on. */
export function snapshotSqlite(path: string, destination: string): void {
  using sqlite = new DatabaseSync(path, { timeout: 5000 });
  sqlite.prepare('vacuum into ?').run(destination);
}
