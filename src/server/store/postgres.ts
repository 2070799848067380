import { PostgresDialect, type Dialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';

// Queries over lists come in many shapes, and PostgreSQL keeps a plan of each for each connection.
const MAX_PREPARED = 500;
const MAX_PREPARED_PARAMETERS = 100;
/** A new connection costs a process, and has to prepare everything again. */
const KEEP_IDLE_MS = 60_000;

/** Names a query, so that each connection parses and plans it once. That is most of what a small query costs. */
function queryNamer(): (text: string, values: unknown[]) => string | undefined {
  const names = new Map<string, string>();
  return (text, values) => {
    // A prepared "select *" fails for good once a newer node has added a column.
    const isWorthIt = values.length > 0 && values.length <= MAX_PREPARED_PARAMETERS && !text.includes('*');
    if (isWorthIt && !names.has(text) && names.size < MAX_PREPARED) names.set(text, `q${names.size}`);
    return names.get(text);
  };
}

export function postgresDialect(url: string): Dialect {
  const types = new pg.TypeOverrides();
  // Every bigint here is a time or a log index, far below 2^53.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: 5000,
    idleTimeoutMillis: KEEP_IDLE_MS,
    options: '-c synchronous_commit=on',
  });
  // The pool replaces a broken connection, and the query that was using it fails by itself.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const nameOf = queryNamer();
  async function connect(): Promise<PostgresPoolClient> {
    const client = await pool.connect();
    const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
      client.query({ text, values, name: nameOf(text, values) });
    return {
      // Kysely's type also has a form for cursors, which this dialect is not given.
      query: query as unknown as PostgresPoolClient['query'],
      release: (isBroken?: boolean) => client.release(isBroken),
    };
  }
  return new PostgresDialect({ pool: { connect, end: () => pool.end() } });
}
