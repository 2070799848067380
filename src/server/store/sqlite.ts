import { DatabaseSync, type SQLInputValue } from 'node:sqlite';
import {
  SqliteAdapter,
  SqliteDialect,
  type Dialect,
  type SqliteDatabase,
  type SqliteStatement,
} from 'kysely';

const CACHED_STATEMENTS = 500;

function open(path: string): SqliteDatabase {
  const sqlite = new DatabaseSync(path);
  // "full" makes a commit survive a power cut, which a signed checkpoint relies on.
  sqlite.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma synchronous = full');
  const statements = new Map<string, SqliteStatement>();
  function prepare(text: string): SqliteStatement {
    // The command line writes while the server runs, so a transaction takes the write lock at once.
    const statement = sqlite.prepare(text === 'begin' ? 'begin immediate' : text);
    return {
      reader: statement.columns().length > 0,
      all: (values) => statement.all(...(values as SQLInputValue[])),
      iterate: (values) => statement.iterate(...(values as SQLInputValue[])),
      // On a full disk SQLite rolls back by itself, and a second rollback's error would hide the cause.
      run: (values) =>
        text === 'rollback' && !sqlite.isTransaction
          ? { changes: 0, lastInsertRowid: 0 }
          : statement.run(...(values as SQLInputValue[])),
    };
  }
  return {
    close: () => sqlite.close(),
    prepare(text) {
      if (statements.size >= CACHED_STATEMENTS) statements.clear();
      const statement = statements.get(text) ?? prepare(text);
      statements.set(text, statement);
      return statement;
    },
  };
}

/** SQLite rolls schema changes back too, so a migration that is cut short leaves no trace. */
class TransactionalSqliteDialect extends SqliteDialect {
  override createAdapter(): SqliteAdapter {
    return Object.defineProperty(new SqliteAdapter(), 'supportsTransactionalDdl', { value: true });
  }
}

export const sqliteDialect = (path: string): Dialect =>
  new TransactionalSqliteDialect({ database: () => Promise.resolve(open(path)) });

/** A consistent copy, made while the server goes on. */
export function snapshotSqlite(path: string, destination: string): void {
  using sqlite = new DatabaseSync(path, { timeout: 5000 });
  sqlite.prepare('vacuum into ?').run(destination);
}
