import { randomBytes } from 'node:crypto';
import { chmod, cp, mkdir, rename } from 'node:fs/promises';
import { toBase64 } from '../core/bytes.ts';
import { InvalidInput } from '../core/parse.ts';
import { formatJson, refuseUnlessEmpty, replaceFile } from '../node/files.ts';
import { claimPort } from '../node/free-port.ts';
import { listenAddressOf, newLogOrigin, pathsIn, type ServerDirectory } from './directory.ts';
import { logVerifierKeys } from './log/log-keys.ts';
import { copyStore } from './store/copy.ts';
import { createDatabase, withDatabase, type StoreLocation } from './store/database.ts';
import { snapshotSqlite } from './store/sqlite.ts';

async function copyTo(directory: ServerDirectory, location: StoreLocation): Promise<void> {
  const target = await createDatabase(location);
  await withDatabase(directory, (source) => copyStore(source, target)).finally(() => target.destroy());
}

async function refuseWhileRunning({ config }: ServerDirectory): Promise<void> {
  await claimPort(listenAddressOf(config)).catch(() =>
    Promise.reject(new InvalidInput('stop the server first: its port is in use')),
  );
}

/** The result is a whole server folder on SQLite, whichever store the server uses. */
export async function backUp(directory: ServerDirectory, destination: string): Promise<void> {
  const [{ paths, config }, copy] = [directory, pathsIn(destination)];
  await refuseUnlessEmpty(destination);
  await mkdir(destination, { recursive: true, mode: 0o700 });
  if (config.postgres) await copyTo(directory, { sqlite: copy.database });
  else snapshotSqlite(paths.database, copy.database);
  await chmod(copy.database, 0o600);
  for (const part of ['secrets', 'anchor', 'tls', 'profiles'] as const)
    await cp(paths[part], copy[part], { recursive: true });
  // Written last: a folder without it is not taken for a server.
  await replaceFile(copy.config, formatJson({ ...config, postgres: undefined, nats: undefined }));
}

export async function moveToPostgres(directory: ServerDirectory, url: string): Promise<void> {
  const { paths, config } = directory;
  if (config.postgres) throw new InvalidInput(`${paths.config}: the server is on PostgreSQL already`);
  await refuseWhileRunning(directory);
  await copyTo(directory, { postgres: url });
  await replaceFile(paths.config, formatJson({ ...config, postgres: url }));
  // Going back to this file by mistake would fork the log.
  await rename(paths.database, `${paths.database}.moved`);
}

/** The entries stay, under a new origin and key, so that they contradict nothing that was signed before. */
export async function startNewLog(directory: ServerDirectory): Promise<{ origin: string; key: string }> {
  const { paths, config, secrets } = directory;
  await refuseWhileRunning(directory);
  const next = { ...secrets, logOrigin: newLogOrigin(config.host), logKeys: [toBase64(randomBytes(32))] };
  await withDatabase(directory, (db) => db.deleteFrom('published_checkpoint').execute());
  await replaceFile(paths.secrets, formatJson(next));
  return { origin: next.logOrigin, key: logVerifierKeys(next)[0] ?? '' };
}
