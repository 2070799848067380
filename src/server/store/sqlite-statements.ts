import { DatabaseSync, type SQLInputValue } from 'node:sqlite';
import type { SqliteDatabase, SqliteStatement } from 'kysely';

const CACHED_STATEMENTS = 500;

export interface SqliteFile extends SqliteDatabase {
  readonly inTransaction: boolean;
}

/** One connection, which keeps its prepared statements. Every call blocks the thread until SQLite has finished. */
export function openSqlite(path: string): SqliteFile {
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
    get inTransaction() {
      return sqlite.isTransaction;
    },
    close: () => sqlite.close(),
    prepare(text) {
      if (statements.size >= CACHED_STATEMENTS) statements.clear();
      const statement = statements.get(text) ?? prepare(text);
      statements.set(text, statement);
      return statement;
    },
  };
}
