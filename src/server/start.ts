import type { Logger } from 'pino';
import { claimPort } from '../node/free-port.ts';
import { finishInterruptedChange } from './change/journal.ts';
import {
  allowsGuests,
  listenAddressOf,
  openServerDirectory,
  originOf,
  pathsIn,
  type ServerDirectory,
} from './directory.ts';
import { FurtherPorts } from './further-ports.ts';
import { followSettings } from './live-settings.ts';
import { KeyLog } from './log/key-log.ts';
import { Publisher } from './log/publisher.ts';
import { usableJanus } from './media/janus-config.ts';
import type { JanusHost } from './media/janus-host.ts';
import { JanusProcess } from './media/janus-process.ts';
import { Rooms } from './media/rooms.ts';
import { CertificateWatch } from './pki/served-certificate.ts';
import { acceptProxyHeaders } from './proxy-protocol.ts';
import { Sockets } from './sockets.ts';
import { LocalBroker, type Broker } from './stomp/broker.ts';
import { Bus } from './stomp/bus.ts';
import { forgetOldCalls } from './store/calls.ts';
import { openDatabaseToServe, storeOf } from './store/database.ts';
import { forgetOldGuests } from './store/guests.ts';
import { forgetOldInvites } from './store/waiting-invites.ts';
import { buildWebServer, tlsOptionsFor } from './web-server.ts';

const STOP_PATIENCE_MS = 5000;
const CUT_OFF_GUESTS_MS = 3000;
const FORGET_GUESTS_MS = 60_000;
// Often, so that each round is too small to hold up other writes.
const FORGET_CALLS_MS = 2000;

export interface RunningServer {
  url: string;
  stop(): Promise<void>;
}

async function janusHosts(
  { config, paths }: ServerDirectory,
  opened: AsyncDisposableStack,
  logger: Logger,
): Promise<JanusHost[]> {
  if (config.media?.hosts) return config.media.hosts;
  if (config.media?.janus === false) return [];
  const install = usableJanus();
  if (!('fault' in install))
    return [opened.use(await JanusProcess.start(install, paths.janus, config.media, logger)).host];
  logger.warn(`${install.fault}, so there are no group calls. Calls between two people work without it.`);
  return [];
}

async function brokerFor(
  { config }: ServerDirectory,
  opened: AsyncDisposableStack,
  onBack: () => void,
): Promise<Broker> {
  if (!config.nats) return new LocalBroker();
  return opened.use(await (await import('./stomp/nats-broker.ts')).NatsBroker.connect(config.nats, onBack));
}

/** `port` is for several nodes that share one folder on one machine. */
export async function startServer(dir: string, logger: Logger, port?: number): Promise<RunningServer> {
  await finishInterruptedChange(pathsIn(dir));
  const directory = await openServerDirectory(dir);
  const { config, secrets } = directory;
  await using opened = new AsyncDisposableStack();
  const address = { ...listenAddressOf(config), ...(port && { port }) };
  // Before Janus's folder is rewritten, which a server that is already running still needs.
  await claimPort(address);

  const db = opened.adopt(await openDatabaseToServe(storeOf(directory)), (database) => database.destroy());
  const sockets = new Sockets(db);
  const hosts = await janusHosts(directory, opened, logger);
  // Apps that reconnect ask each other again for whatever was lost.
  const broker = await brokerFor(directory, opened, () => sockets.sendAway());
  const basics = { directory, db, sockets, log: new KeyLog(db, secrets), bus: opened.use(new Bus(broker)) };
  const publisher = opened.use(await Publisher.start({ ...basics, logger }));
  const services = {
    ...basics,
    publisher,
    rooms: hosts.length > 0 ? new Rooms(hosts, db, broker) : undefined,
  };

  const halted = await services.log.haltReason();
  if (halted)
    logger.error(`nobody can join, link or be revoked, because the key log has stopped appending: ${halted}`);
  const certificates = opened.use(new CertificateWatch(directory, logger));
  const web = await buildWebServer(services, await certificates.look(), logger);
  if (config.metrics)
    opened.use(
      await (await import('./metrics.ts')).serveMetrics(web, services, config.metrics, certificates),
    );
  certificates.follow((next) => web.server.setSecureContext(tlsOptionsFor(next)));
  if (config.proxies) acceptProxyHeaders(web.server, config.proxies);

  const connections = new Set<{ destroy(): void }>();
  web.server.on('connection', (connection) =>
    connections.add(connection.once('close', () => connections.delete(connection))),
  );
  opened.defer(async () => {
    // Requests that are under way get their answers; only stragglers are cut.
    using _deadline = setTimeout(
      () => connections.forEach((connection) => connection.destroy()),
      STOP_PATIENCE_MS,
    );
    sockets.sendAway();
    await web.close();
  });
  await web.listen(address);

  const further = opened.use(new FurtherPorts(web.server, address));
  const openPorts = (): Promise<void> => {
    const { listen, formerPorts = [] } = directory.config;
    // Behind a forward or a balancer, the ports that apps use are somebody else's.
    return further.listenOn((port ?? listen?.port) ? [] : [directory.config.port, ...formerPorts]);
  };
  await openPorts();
  const useSettings = async (): Promise<void> => {
    services.log.useKeysOf(directory.secrets);
    await publisher.readSettings();
    await Promise.all([publisher.catchUp(), openPorts()]);
  };
  opened.use(followSettings(directory, useSettings, logger));

  const regularly = (intervalMs: number, what: string, work: () => Promise<unknown>): void =>
    void opened.use(
      setInterval(
        () => void work().catch((error: unknown) => logger.warn({ err: error }, `${what} were not tidied`)),
        intervalMs,
      ),
    );
  regularly(CUT_OFF_GUESTS_MS, 'guests', () => sockets.cutOffGuests(allowsGuests(directory)));
  regularly(FORGET_GUESTS_MS, 'guests', () => forgetOldGuests(db));
  regularly(FORGET_CALLS_MS, 'old calls', () => Promise.all([forgetOldCalls(db), forgetOldInvites(db)]));

  const running = opened.move();
  return { url: originOf(config), stop: () => running.disposeAsync() };
}
