import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Logger } from 'pino';
import { claimPort } from '../node/free-port.ts';
import { openServerDirectory, originOf, type ServerConfig } from './directory.ts';
import { KeyLog } from './log/key-log.ts';
import { Publisher } from './log/publisher.ts';
import { findJanus } from './media/janus-config.ts';
import { JanusProcess } from './media/janus-process.ts';
import { Rooms } from './media/rooms.ts';
import { currentCertificate, watchCertificate } from './pki/served-certificate.ts';
import { Bus } from './stomp/bus.ts';
import { openDatabase } from './store/database.ts';
import { buildWebServer, tlsOptionsFor } from './web-server.ts';

export interface RunningServer {
  url: string;

  stop(): Promise<void>;
}

function listenAddress({ host, listen }: ServerConfig): string {
  if (listen?.address) return listen.address;
  if (host === 'localhost' || host.endsWith('.localhost')) return '127.0.0.1';
  if (host === '::1' || (isIP(host) && host.startsWith('127.'))) return host;
  const hasIPv6 = Object.values(networkInterfaces()).some((list) =>
    list?.some(({ family }) => family === 'IPv6'),
  );
  return hasIPv6 ? '::' : '0.0.0.0';
}

export async function startServer(dir: string, logger: Logger): Promise<RunningServer> {
  const directory = await openServerDirectory(dir);
  const { paths, config, secrets } = directory;
  await using opened = new AsyncDisposableStack();
  const address = { host: listenAddress(config), port: config.listen?.port ?? config.port };
  // Before Janus's folder is rewritten, which a server that is already running still needs.
  await claimPort(address);

  const db = opened.adopt(await openDatabase(paths.database), (database) => database.destroy());
  const install = config.media?.janus === false ? undefined : findJanus();
  if (!install)
    logger.info('without Janus, calls go directly between two apps, and there are no group calls');
  const janus =
    install && opened.adopt(await JanusProcess.start(install, directory, logger), (child) => child.stop());

  const basics = { directory, db, log: new KeyLog(db, secrets), bus: new Bus() };
  const publisher = opened.use(await Publisher.start({ ...basics, logger }));
  const services = { ...basics, publisher, rooms: janus && new Rooms(janus) };
  const certificate = await currentCertificate(directory);
  const web = await buildWebServer(services, certificate, logger);
  opened.defer(() => web.close());
  opened.use(
    watchCertificate(
      directory,
      certificate,
      (next) => web.server.setSecureContext(tlsOptionsFor(next)),
      logger,
    ),
  );
  await web.listen(address);

  const running = opened.move();
  return { url: originOf(config), stop: () => running.disposeAsync() };
}
