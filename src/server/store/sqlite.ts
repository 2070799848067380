import { DatabaseSync } from 'node:sqlite';
import { SqliteAdapter, SqliteDialect, type Dialect } from 'kysely';
import { openSqlite } from './sqlite-statements.ts';
import { ThreadedSqliteDriver } from './sqlite-threaded.ts';

/** SQLite rolls schema changes back too, so a migration that is cut short leaves no trace. */
class TransactionalSqliteAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

/** For a command, which has nothing else to do while it waits for the disk. */
export const sqliteDialect = (path: string): Dialect =>
  Object.assign(new SqliteDialect({ database: () => Promise.resolve(openSqlite(path)) }), {
    createAdapter: () => new TransactionalSqliteAdapter(),
  });

/** Kysely gives a query's author no way to its driver but through the adapter. */
export class ThreadedSqliteAdapter extends TransactionalSqliteAdapter {
  readonly driver: ThreadedSqliteDriver;

  constructor(driver: ThreadedSqliteDriver) {
    super();
    this.driver = driver;
  }
}

/** For a running server, which has messages to deliver meanwhile. */
export function threadedSqliteDialect(path: string): Dialect {
  const adapter = new ThreadedSqliteAdapter(new ThreadedSqliteDriver(path));
  return Object.assign(sqliteDialect(path), {
    createDriver: () => adapter.driver,
    createAdapter: () => adapter,
  });
}

/** A consistent copy, made while the server goes on. */
export function snapshotSqlite(path: string, destination: string): void {
  using sqlite = new DatabaseSync(path, { timeout: 5000 });
  sqlite.prepare('vacuum into ?').run(destination);
}
