import type { QueryResult } from 'kysely';
import type { SqliteFile } from './sqlite-statements.ts';

/** Under steady load the writes never pause, so a group takes no new ones once it is this old. */
const GROUP_MS = 4;

export interface Statement {
  sql: string;
  parameters: readonly unknown[];
}

/** Between `begin` and its `commit` or `rollback` come only that transaction's statements. `all` is a whole one. */
export type Step =
  | { do: 'begin' | 'commit' | 'rollback' }
  | ({ do: 'statement' } & Statement)
  | { do: 'all'; statements: Statement[] };

export type Outcome = { result: QueryResult<unknown> } | { error: unknown };

const DONE: QueryResult<unknown> = { rows: [] };

/**
 * Lets many writes share one wait for the disk. They run in one SQLite transaction, each of the callers' own
 * transactions as a savepoint, and none is reported as done before that has been committed.
 */
export class GroupCommit {
  readonly #file: SqliteFile;
  readonly #waiting: { result: QueryResult<unknown>; report: (outcome: Outcome) => void }[] = [];
  #begunAt = 0;
  /** A caller's open transaction. With `lost`, SQLite has dropped it, and it can only fail. */
  #open: { lost?: { error: unknown } } | undefined;

  constructor(file: SqliteFile) {
    this.#file = file;
  }

  get isDue(): boolean {
    return performance.now() - this.#begunAt >= GROUP_MS;
  }

  take(step: Step, report: (outcome: Outcome) => void): void {
    if (step.do === 'all') return this.#takeAll(step.statements, report);
    if (step.do === 'begin') this.#open = {};
    const open = this.#open;
    if (step.do === 'commit' || step.do === 'rollback') this.#open = undefined;
    if (open?.lost) return report(step.do === 'rollback' ? { result: DONE } : open.lost);
    try {
      const result = this.#perform(step);
      if (this.#open || step.do === 'rollback') report({ result });
      else this.#waiting.push({ result, report });
    } catch (error) {
      // A statement that fails is undone alone. After any other failure, nothing in the group can be trusted.
      if (step.do !== 'statement' || !this.#file.inTransaction) this.#abandon(error);
      report({ error });
    }
  }

  /** Does nothing while a caller's transaction is open. */
  commit(): void {
    if (this.#open || !this.#file.inTransaction) return;
    try {
      this.#run('commit');
    } catch (error) {
      return this.#abandon(error);
    }
    for (const { result, report } of this.#waiting.splice(0)) report({ result });
  }

  #takeAll(statements: Statement[], report: (outcome: Outcome) => void): void {
    const failures: Outcome[] = [];
    // Within a transaction, each step is reported at once.
    const note = (outcome: Outcome): void => {
      if ('error' in outcome) failures.push(outcome);
    };
    this.take({ do: 'begin' }, note);
    for (const statement of statements)
      if (failures.length === 0) this.take({ do: 'statement', ...statement }, note);
    this.take({ do: failures.length > 0 ? 'rollback' : 'commit' }, (outcome) =>
      report(failures[0] ?? outcome),
    );
  }

  #perform(step: Exclude<Step, { do: 'all' }>): QueryResult<unknown> {
    if (!this.#file.inTransaction) {
      this.#run('begin');
      this.#begunAt = performance.now();
    }
    if (step.do === 'statement') return this.#run(step.sql, step.parameters);
    if (step.do === 'rollback') this.#run('rollback to caller');
    return this.#run(step.do === 'begin' ? 'savepoint caller' : 'release caller');
  }

  #run(sql: string, parameters: readonly unknown[] = []): QueryResult<unknown> {
    const statement = this.#file.prepare(sql);
    return statement.reader
      ? { rows: statement.all(parameters) }
      : { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
  }

  #abandon(error: unknown): void {
    this.#run('rollback');
    if (this.#open) this.#open.lost = { error };
    for (const { report } of this.#waiting.splice(0)) report({ error });
  }
}
