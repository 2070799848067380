import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { Kysely, Migrator } from 'kysely';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import type { ServerDirectory } from '../directory.ts';
import { MIGRATIONS } from './migrations.ts';
import type { Database, Tables } from './schema.ts';
import { sqliteDialect, threadedSqliteDialect } from './sqlite.ts';

export type StoreLocation = { sqlite: string } | { postgres: string };

export const storeOf = ({ config, paths }: ServerDirectory): StoreLocation =>
  config.postgres ? { postgres: config.postgres } : { sqlite: paths.database };

async function connect(
  location: StoreLocation,
  isNew: boolean,
  dialectOfSqlite = sqliteDialect,
): Promise<Database> {
  // A PostgreSQL address may hold a password, so it is never shown.
  const name = 'sqlite' in location ? location.sqlite : 'PostgreSQL';
  const missing = new InvalidInput(`${name}: the database is missing`);
  if ('sqlite' in location && !existsSync(location.sqlite)) throw missing;
  const dialect =
    'sqlite' in location
      ? dialectOfSqlite(location.sqlite)
      : (await import('./postgres.ts')).postgresDialect(location.postgres);
  const db = new Kysely<Tables>({ dialect });
  try {
    const migrator = new Migrator({ db, provider: { getMigrations: () => Promise.resolve(MIGRATIONS) } });
    // An empty database in place of a lost one would start the key log again under the same key.
    if (!isNew && !(await migrator.getMigrations()).some(({ executedAt }) => executedAt)) throw missing;
    const { error } = await migrator.migrateToLatest();
    if (error) throw new Error(messageOf(error));
    return db;
  } catch (error) {
    await db.destroy();
    throw error === missing ? missing : new InvalidInput(`${name}: ${messageOf(error)}`);
  }
}

export const openDatabase = (location: StoreLocation): Promise<Database> => connect(location, false);

/** For the server itself, whose thread must stay free to deliver while writes wait for the disk. */
export const openDatabaseToServe = (location: StoreLocation): Promise<Database> =>
  connect(location, false, threadedSqliteDialect);

export async function createDatabase(location: StoreLocation): Promise<Database> {
  if ('sqlite' in location) await writeFile(location.sqlite, '', { flag: 'wx', mode: 0o600 });
  return connect(location, true);
}

export async function withDatabase<T>(
  directory: ServerDirectory,
  use: (db: Database) => Promise<T>,
): Promise<T> {
  const db = await openDatabase(storeOf(directory));
  try {
    return await use(db);
  } finally {
    await db.destroy();
  }
}
