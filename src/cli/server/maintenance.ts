import { isIP } from 'node:net';
import { InvalidInput } from '../../core/parse.ts';
import { openServerDirectory, postgresUrlSchema } from '../../server/directory.ts';
import { KeyLog } from '../../server/log/key-log.ts';
import { backUp, moveToPostgres, startNewLog } from '../../server/maintenance.ts';
import { coturnConfig } from '../../server/media/turn.ts';
import { servedBundlePath } from '../../server/pki/bundle.ts';
import { withDatabase } from '../../server/store/database.ts';
import { parseOption } from '../shared/option.ts';

export async function backup({ dir, out }: { dir: string; out: string }): Promise<void> {
  await backUp(await openServerDirectory(dir), out);
  console.log(`Backed up into ${out}. It holds the server's keys, so guard it as you do the server.`);
}

export async function move(url: string, { dir }: { dir: string }): Promise<void> {
  await moveToPostgres(await openServerDirectory(dir), parseOption('the address', postgresUrlSchema, url));
  console.log('The server now uses PostgreSQL.');
}

export async function newLog({ dir }: { dir: string }): Promise<void> {
  const { origin, key } = await startNewLog(await openServerDirectory(dir));
  console.log(`--log-origin ${origin} --log-key ${key}`);
  console.error('Give that to "pinline profile edit", then sign and publish the result.');
}

export async function resumeLog({ dir }: { dir: string }): Promise<void> {
  const directory = await openServerDirectory(dir);
  await withDatabase(directory, (db) => new KeyLog(db, directory.secrets).resume());
  console.log('The log takes new entries again.');
}

export async function turnConfig({ dir, allow = [] }: { dir: string; allow?: string[] }): Promise<void> {
  const { config, paths } = await openServerDirectory(dir);
  if (!config.turn) throw new InvalidInput(`${paths.config}: there is no "turn" setting`);
  const wrong = allow.find((address) => !isIP(address));
  if (wrong !== undefined) throw new InvalidInput(`--allow: ${wrong} is not an IP address`);
  // Apps hold a `turns:` relay to the server's own pins, so it shows the server's certificate.
  const tls = config.tls ?? { certificate: servedBundlePath(paths), key: servedBundlePath(paths) };
  process.stdout.write(coturnConfig(config.turn, config.host, allow, tls));
}
