import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { Outcome, Statement, Step } from './group-commit.ts';
import { openSqlite, type SqliteFile } from './sqlite-statements.ts';
import { WRITER_URL, type WriterData, type WriterReply, type WriterRequest } from './sqlite-writer.ts';

/**
 * Reads on this thread and writes on another, so that delivery waits neither for the disk nor for the write lock.
 * The reading connection sees a write only once it is on the disk, and always sees one that was reported as done.
 */
export class ThreadedSqliteDriver implements Driver {
  readonly #path: string;
  readonly #turns = new SerialQueue();
  readonly #asked = new Map<number, (outcome: Outcome) => void>();
  /** For each connection that is in a transaction, the function that gives up its turn at the writer. */
  readonly #inTransaction = new Map<DatabaseConnection, () => void>();
  readonly #unsent: { id: number; step: Step }[] = [];
  #reader!: SqliteFile;
  #writer!: Worker;
  #lastId = 0;
  #isClosed = false;

  constructor(path: string) {
    this.#path = path;
  }

  async init(): Promise<void> {
    this.#reader = openSqlite(this.#path);
    this.#reader.prepare('pragma query_only = on').run([]);
    const workerData: WriterData = { writesTo: this.#path };
    // Once it runs, an error in the thread has no listener and ends the process: a server must not go on without it.
    this.#writer = new Worker(new URL(WRITER_URL), { workerData }).on('message', (reply: WriterReply) => {
      for (const { id, outcome } of reply) {
        this.#asked.get(id)?.(outcome);
        this.#asked.delete(id);
      }
    });
    await once(this.#writer, 'message');
  }

  acquireConnection(): Promise<DatabaseConnection> {
    const connection: DatabaseConnection = {
      executeQuery: <Row>(query: CompiledQuery) =>
        this.#execute(connection, query) as Promise<QueryResult<Row>>,
      streamQuery() {
        throw new Error('the server does not stream queries');
      },
    };
    return Promise.resolve(connection);
  }

  beginTransaction(connection: DatabaseConnection): Promise<void> {
    return new Promise((begun) => {
      void this.#turns.run(
        () =>
          new Promise<void>((endTurn) => {
            this.#inTransaction.set(connection, endTurn);
            // Not awaited, which saves a trip: the writer answers the next step with the same error.
            this.#ask({ do: 'begin' }).catch(() => undefined);
            begun();
          }),
      );
    });
  }

  commitTransaction(connection: DatabaseConnection): Promise<void> {
    return this.#end(connection, 'commit');
  }

  rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    return this.#end(connection, 'rollback');
  }

  /** A transaction in one trip. Any other holds up all writes until this thread has had a turn for each statement. */
  async writeAllOrNone(queries: Statement[]): Promise<void> {
    await this.#askInTurn({
      do: 'all',
      statements: queries.map(({ sql, parameters }) => ({ sql, parameters })),
    });
  }

  releaseConnection(): Promise<void> {
    return Promise.resolve();
  }

  /** Writes that were asked for before this are finished first. */
  destroy(): Promise<void> {
    return this.#turns.run(async () => {
      this.#isClosed = true;
      this.#reader.close();
      this.#send();
      this.#writer.postMessage('close' satisfies WriterRequest);
      await once(this.#writer, 'exit');
    });
  }

  async #execute(
    connection: DatabaseConnection,
    { sql, parameters }: CompiledQuery,
  ): Promise<QueryResult<unknown>> {
    const step = { do: 'statement', sql, parameters } as const;
    if (this.#inTransaction.has(connection)) return this.#ask(step);
    if (sql.startsWith('select ')) return { rows: this.#reader.prepare(sql).all(parameters) };
    return this.#askInTurn(step);
  }

  /** The turn ends once the step is sent, so that the next can join the same commit. */
  #askInTurn(step: Step): Promise<QueryResult<unknown>> {
    return new Promise((resolve) => void this.#turns.run(() => resolve(this.#ask(step))));
  }

  async #end(connection: DatabaseConnection, how: 'commit' | 'rollback'): Promise<void> {
    const endTurn = this.#inTransaction.get(connection);
    // Kysely also rolls back after a commit that failed, when the writer may be in someone else's transaction.
    if (!endTurn) return;
    this.#inTransaction.delete(connection);
    const ended = this.#ask({ do: how });
    endTurn();
    await ended;
  }

  #send(): void {
    if (this.#unsent.length > 0) this.#writer.postMessage(this.#unsent.splice(0) satisfies WriterRequest);
  }

  async #ask(step: Step): Promise<QueryResult<unknown>> {
    if (this.#isClosed) throw new Error('the database is closed');
    const id = ++this.#lastId;
    // Waking the thread is costly, so it is done once for all that this turn of the event loop brings.
    if (this.#unsent.push({ id, step }) === 1) setImmediate(() => this.#send());
    const outcome = await new Promise<Outcome>((resolve) => this.#asked.set(id, resolve));
    if ('error' in outcome) throw outcome.error;
    return outcome.result;
  }
}
