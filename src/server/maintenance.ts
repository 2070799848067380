import { randomBytes } from 'node:crypto';
import { chmod, cp, mkdir, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { toBase64 } from '../core/bytes.ts';
import { InvalidInput } from '../core/parse.ts';
import { connectToAny } from '../net/tcp.ts';
import { errorCodeOf, formatJson, refuseUnlessEmpty, replaceFile } from '../node/files.ts';
import { claimPort } from '../node/free-port.ts';
import {
  listenAddressOf,
  newLogOrigin,
  ownTlsFiles,
  pathsIn,
  type ServerDirectory,
  type ServerSecrets,
} from './directory.ts';
import { KeyLog } from './log/key-log.ts';
import { logVerifierKeys } from './log/log-keys.ts';
import { copyStore } from './store/copy.ts';
import { createDatabase, withDatabase, type StoreLocation } from './store/database.ts';
import type { Database } from './store/schema.ts';
import { snapshotSqlite } from './store/sqlite.ts';

async function copyTo(directory: ServerDirectory, location: StoreLocation): Promise<void> {
  const target = await createDatabase(location);
  await withDatabase(directory, (source) => copyStore(source, target)).finally(() => target.destroy());
}

export function isListening({ config }: ServerDirectory): Promise<boolean> {
  const { host, port } = listenAddressOf(config);
  return connectToAny([['::', '0.0.0.0'].includes(host) ? '127.0.0.1' : host], port).then(
    (socket) => Boolean(socket.destroy()),
    () => false,
  );
}

export const isRunning = (directory: ServerDirectory): Promise<boolean> =>
  claimPort(listenAddressOf(directory.config)).then(
    () => false,
    // Without the right to a low port, only a connection can tell.
    (error: unknown) =>
      errorCodeOf(error) === 'EACCES' ? isListening(directory) : errorCodeOf(error) === 'EADDRINUSE',
  );

export async function refuseWhileRunning(directory: ServerDirectory): Promise<void> {
  if (await isRunning(directory)) throw new InvalidInput('stop the server first: its port is in use');
}

/** A copy cannot know which of these have been spent or withdrawn since it was made. */
export async function voidCredentials(db: Database): Promise<void> {
  for (const table of ['invitations', 'device_links', 'sessions'] as const)
    await db.deleteFrom(table).execute();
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
  const own = ownTlsFiles(directory);
  const tls = own && { certificate: 'tls/own-certificate', key: 'tls/own-key' };
  if (own && tls)
    for (const part of ['certificate', 'key'] as const)
      await replaceFile(join(copy.root, tls[part]), await readFile(own[part]));

  const copied = {
    ...directory,
    paths: copy,
    config: { ...config, tls, postgres: undefined, nats: undefined },
  };
  await withDatabase(copied, async (db) => {
    // The original goes on growing, so appending to the copy would fork the log.
    await new KeyLog(db, directory.secrets).halt(
      `this folder is a backup from ${new Date().toISOString()}; run "pinline server restore"`,
    );
    await voidCredentials(db);
  });
  // Written last: a folder without it is not taken for a server.
  await replaceFile(copy.config, formatJson(copied.config));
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

export const secretsOfNewLog = ({ config, secrets }: ServerDirectory): ServerSecrets => ({
  ...secrets,
  logOrigin: newLogOrigin(config.host),
  logKeys: [toBase64(randomBytes(32))],
});

/** The entries stay, under a new origin and key, so that they contradict nothing that was signed before. */
export async function startNewLog(directory: ServerDirectory): Promise<{ origin: string; key: string }> {
  const { paths } = directory;
  await refuseWhileRunning(directory);
  const next = secretsOfNewLog(directory);
  await withDatabase(directory, (db) => db.deleteFrom('published_checkpoint').execute());
  await replaceFile(paths.secrets, formatJson(next));
  return { origin: next.logOrigin, key: logVerifierKeys(next)[0] ?? '' };
}
