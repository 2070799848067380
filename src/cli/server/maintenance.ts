import { isIP } from 'node:net';
import { InvalidInput } from '../../core/parse.ts';
import { turnEndpointOf } from '../../core/protocol/call-route.ts';
import { isLoopback } from '../../core/tunnel/ice.ts';
import { systemResolver } from '../../net/tcp.ts';
import { openServerDirectory, ownTlsFiles, postgresUrlSchema } from '../../server/directory.ts';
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

export async function turnConfig({
  dir,
  allow = [],
  externalIp,
}: {
  dir: string;
  allow?: string[];
  externalIp?: string;
}): Promise<void> {
  const directory = await openServerDirectory(dir);
  const { config, paths } = directory;
  if (!config.turn) throw new InvalidInput(`${paths.config}: there is no "turn" setting`);
  const wrong = allow.find((address) => !isIP(address));
  if (wrong !== undefined) throw new InvalidInput(`--allow: ${wrong} is not an IP address`);
  // Apps hold a `turns:` relay to the server's own pins, so it shows the server's certificate.
  const tls = ownTlsFiles(directory) ?? {
    certificate: servedBundlePath(paths),
    key: servedBundlePath(paths),
  };
  if (externalIp !== undefined && !isIP(externalIp))
    throw new InvalidInput(`--external-ip: ${externalIp} is not an IP address`);
  // Behind NAT, coturn would hand out relay addresses that nobody can reach.
  const { host } = turnEndpointOf(config.turn.urls[0] ?? '');
  const external =
    externalIp ??
    config.media?.publicAddress ??
    (await systemResolver(host).catch(() => [])).find(
      (address) => isIP(address) === 4 && !isLoopback(address),
    );
  if (!external)
    console.error(
      `${host} has no public address here. If the relay is behind NAT, name it with --external-ip.`,
    );
  process.stdout.write(
    coturnConfig(config.turn, config.host, allow, tls) + (external ? `external-ip=${external}\n` : ''),
  );
}
