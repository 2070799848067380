// For the few queries that run with every call or message, where building the SQL and the trips to the database count.
import {
  PostgresAdapter,
  sql,
  type Compilable,
  type CompiledQuery,
  type DialectAdapter,
  type QueryResult,
} from 'kysely';
import type { Database } from './schema.ts';
import { ThreadedSqliteAdapter } from './sqlite.ts';

type Values = Record<string, string | number>;
/** `build` runs once, with stand-ins for the values. So it may only hand them to the query, never compute with them. */
type Build<Given, Query> = (db: Database, values: Given) => Query;

const MARK = '\0';
const STAND_INS = new Proxy({}, { get: (_target, name: string) => MARK + name });

const adapterOf = (db: Database): DialectAdapter => db.getExecutor().adapter;

function compiledOnce<Given extends Values>(
  compile: Build<Given, CompiledQuery[]>,
): Build<Given, CompiledQuery[]> {
  const compiled = new WeakMap<DialectAdapter, CompiledQuery[]>();
  return (db, values) => {
    const queries = compiled.get(adapterOf(db)) ?? compile(db, STAND_INS as Given);
    compiled.set(adapterOf(db), queries);
    const fill = (each: unknown): unknown =>
      typeof each === 'string' && each.startsWith(MARK) ? values[each.slice(1)] : each;
    return queries.map((query) => ({ ...query, parameters: query.parameters.map(fill) }));
  };
}

/** A query whose SQL is built once. It still runs afresh each time. */
export function hotQuery<Given extends Values, Row>(
  build: Build<Given, Compilable<Row>>,
): Build<Given, Promise<QueryResult<Row>>> {
  const queriesFor = compiledOnce<Given>((db, values) => [build(db, values).compile()]);
  return (db, values) => db.executeQuery<Row>(queriesFor(db, values)[0] as CompiledQuery<Row>);
}

/**
 * Writes that are made all or not at all, in one trip and one wait for the disk. PostgreSQL takes them as one
 * statement, so none may read what another writes. Not for use inside a transaction.
 */
export function hotWrites<Given extends Values>(
  build: Build<Given, Compilable[]>,
): Build<Given, Promise<void>> {
  const queriesFor = compiledOnce<Given>((db, values) => {
    const writes = build(db, values);
    if (!(adapterOf(db) instanceof PostgresAdapter)) return writes.map((write) => write.compile());
    const parts = writes.map((write, at) => sql`${sql.id(`part${at}`)} as (${write})`);
    return [sql`with ${sql.join(parts)} select 1`.compile(db)];
  });
  return async (db, values) => {
    const [queries, adapter] = [queriesFor(db, values), adapterOf(db)];
    if (db.isTransaction) throw new Error('these writes are a transaction of their own');
    if (adapter instanceof ThreadedSqliteAdapter) return adapter.driver.writeAllOrNone(queries);
    const writeWith = async (writer: Database): Promise<void> => {
      for (const query of queries) await writer.executeQuery(query);
    };
    return queries.length === 1 ? writeWith(db) : db.transaction().execute(writeWith);
  };
}
