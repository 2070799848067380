import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { fromHex } from '../../src/core/bytes.ts';
import {
  formatProfile,
  parseProfile,
  type Profile,
  type ServiceName,
} from '../../src/core/protocol/profile.ts';
import { vrfInput } from '../../src/core/transparency/key-entry.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { randomId } from '../../src/node/random-id.ts';
import { openServerDirectory, pathsIn } from '../../src/server/directory.ts';
import { initServer, type InitOptions, type NewServer } from '../../src/server/init.ts';
import { makeInvitationLink } from '../../src/server/invite.ts';
import { KeyLog } from '../../src/server/log/key-log.ts';
import { issuerBundlePath, readBundle, servedBundlePath, writeBundle } from '../../src/server/pki/bundle.ts';
import { issueCertificate } from '../../src/server/pki/issue.ts';
import { latestProfile, profilePath } from '../../src/server/profiles.ts';
import { addDevice, revokeDevice } from '../../src/server/store/devices.ts';
import { withDatabase } from '../../src/server/store/database.ts';
import type { Database } from '../../src/server/store/schema.ts';
import { startWire, type Wire } from '../hostile/wire.ts';
import { LAUNCHER, pinline, pinlineOk } from './cli.ts';
import { startNats, startPostgres } from './cluster.ts';
import { RELEASED } from './released.ts';
import { scratchFolder } from './scratch.ts';

/** A name rather than localhost, because Chromium never uses a proxy for loopback. Apps map it to 127.0.0.1. */
export const HOST = 'pinline.test';
export const SERVICES = ['api', 'log', 'stomp', 'janus'] as const;

/** The real server, run by the real command, behind a wire that a test can lead elsewhere. */
export class TestServer {
  dir!: string;
  made!: NewServer;
  wire!: Wire;
  /** Where the server itself listens. */
  port!: number;
  logLines: any[] = [];
  /** A command that runs the server somewhere else. */
  launchThrough: string[] = [];
  #launcher = LAUNCHER;
  #child?: ChildProcess;
  #startArgs: string[] = [];

  static async create(opened: AsyncDisposableStack, host = HOST, tls?: InitOptions['tls']) {
    const server = new TestServer();
    server.dir = join(scratchFolder(opened), 'server');
    server.port = await freeLoopbackPort();
    server.wire = await startWire(opened, server.port);
    server.made = await initServer({ dir: server.dir, host, port: server.wire.port, tls });
    // Most tests are about contacts who had to ask. Those of the directory turn it on again.
    server.editConfig({ listen: { address: '127.0.0.1', port: server.port }, directory: false });
    opened.defer(() => server.stop());
    return server;
  }

  /** As `server init` leaves it: on its own port with no wire, and with a directory. */
  static async createPlain(opened: AsyncDisposableStack, tls?: InitOptions['tls']) {
    const server = new TestServer();
    server.dir = join(scratchFolder(opened), 'server');
    server.port = await freeLoopbackPort();
    server.made = await initServer({ dir: server.dir, host: 'localhost', port: server.port, tls });
    opened.defer(() => server.stop());
    return server;
  }

  /** Runs `pinline server ...` on this server's folder. */
  run(...args: string[]) {
    return pinline(['server', ...args, '--dir', this.dir]);
  }

  runOk(...args: string[]) {
    return pinlineOk('server', ...args, '--dir', this.dir);
  }

  /** Replaces this server by one that release 0.1.0 makes and runs. For use before the start. */
  async useReleased() {
    this.#launcher = RELEASED.launcher;
    this.dir += '-released';
    const where = ['--host', HOST, '--port', String(this.wire.port)];
    this.made = JSON.parse(await this.#command('init', ...where, '--json'));
    this.editConfig({ listen: { address: '127.0.0.1', port: this.port } });
  }

  async #command(name: string, ...args: string[]) {
    const { stdout } = await promisify(execFile)(process.execPath, [
      this.#launcher,
      'server',
      name,
      '--dir',
      this.dir,
      ...args,
    ]);
    return stdout.trim();
  }

  get paths() {
    return pathsIn(this.dir);
  }

  get ca() {
    return readFileSync(this.paths.anchor, 'utf8');
  }

  get profile() {
    return parseProfile(readFileSync(join(this.paths.profiles, '1.json'), 'utf8'));
  }

  editConfig(change: object) {
    const config = JSON.parse(readFileSync(this.paths.config, 'utf8'));
    writeFileSync(this.paths.config, JSON.stringify({ ...config, ...change }));
  }

  /** For use before anyone has joined. */
  editFirstProfile(change: Partial<Profile>) {
    writeFileSync(join(this.paths.profiles, '1.json'), formatProfile({ ...this.profile, ...change }));
  }

  /** Gives each service a host and a wire of its own. For use before the start. */
  async splitServices(opened: AsyncDisposableStack) {
    const wires = {} as Record<ServiceName, Wire>;
    const origins = {} as Profile['origins'];
    for (const service of SERVICES) {
      wires[service] = await startWire(opened, this.port);
      origins[service] = `https://${service}.${HOST}:${wires[service].port}`;
    }
    const hosts = [HOST, ...SERVICES.map((service) => `${service}.${HOST}`)];
    const issuer = await readBundle(issuerBundlePath(this.paths));
    const leaf = await issueCertificate({ name: HOST, role: { ca: false, hosts }, days: 90, issuer });
    await writeBundle(servedBundlePath(this.paths), leaf, issuer);
    this.editFirstProfile({ origins, hosts: hosts.map((host) => ({ ...this.profile.hosts[0]!, host })) });
    return wires;
  }

  start() {
    const [program, ...args] = [...this.launchThrough, process.execPath];
    const child = spawn(
      program,
      [...args, this.#launcher, 'server', 'start', '--dir', this.dir, ...this.#startArgs],
      {
        stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
      },
    );
    this.#child = child;
    return new Promise<this>((resolve, reject) => {
      createInterface(child.stdout!).on('line', (line) => {
        this.logLines.push(JSON.parse(line));
        if (this.logLines.at(-1).msg === 'ready') resolve(this);
      });
      child.on('exit', (status) => reject(new Error(`the server exited with ${status}`)));
    });
  }

  get pid() {
    return this.#child!.pid!;
  }

  /** Moves a stopped server to PostgreSQL and NATS, with the operator's own command. */
  async useCluster(opened: AsyncDisposableStack) {
    const [postgres, nats] = await Promise.all([startPostgres(opened), startNats(opened)]);
    await pinlineOk('server', 'move-to-postgres', '--dir', this.dir, postgres);
    this.editConfig({ nats: nats.config });
    // Registered again, so that the server stops before what it depends on.
    opened.defer(() => this.stop());
    return nats;
  }

  async startNode(opened: AsyncDisposableStack) {
    const node = Object.assign(new TestServer(), {
      dir: this.dir,
      made: this.made,
      port: await freeLoopbackPort(),
    });
    node.#startArgs = ['--port', String(node.port)];
    opened.defer(() => node.stop());
    return node.start();
  }

  async stop(signal?: NodeJS.Signals) {
    if (this.#child) await stopProcess(this.#child, signal);
  }

  /** Edits the latest profile and signs the result, as an operator would. Returns the update's file. */
  async signUpdate(...edits: string[]) {
    const previous = profilePath(this.paths, (await latestProfile(this.paths)).serial);
    const draft = join(this.made.offlineDir, `${randomId()}.json`);
    const key = join(this.made.offlineDir, 'profile-signing-key.json');
    await pinlineOk('profile', 'edit', previous, '--out', draft, ...edits);
    await pinlineOk(
      'profile',
      'sign',
      draft,
      '--previous',
      previous,
      '--key',
      key,
      '--out',
      `${draft}.signed`,
    );
    return `${draft}.signed`;
  }

  async publish(...edits: string[]) {
    await pinlineOk('server', 'publish', '--dir', this.dir, await this.signUpdate(...edits));
  }

  invite() {
    // This release's code would migrate the database.
    return this.#launcher === LAUNCHER ? makeInvitationLink(this.dir) : this.#command('invite');
  }

  get janusPid(): number {
    return this.logLines.findLast((line) => line.janusPid).janusPid;
  }

  /** What whoever runs Janus knows. */
  get janusAccess() {
    const setting = (file: string, name: string) =>
      JSON.parse(new RegExp(`${name} = (.*)`).exec(readFileSync(join(this.paths.janus, file), 'utf8'))![1]!);
    return {
      port: setting('janus.transport.websockets.jcfg', 'ws_port') as number,
      apiSecret: setting('janus.jcfg', 'api_secret') as string,
    };
  }

  async withDatabase<T>(use: (db: Database, log: KeyLog) => Promise<T>) {
    const directory = await openServerDirectory(this.dir);
    return withDatabase(directory, (db) => use(db, new KeyLog(db, directory.secrets)));
  }

  /** What an operator can do: revoke a key in the log. With `quietly`, its device stays connected. */
  revokeDevice(handle: string, id: string, { quietly = false } = {}) {
    return this.withDatabase((_db, log) =>
      log.transaction<unknown>((trx) =>
        quietly
          ? log.append(trx, vrfInput('revoked', handle), fromHex(id))
          : revokeDevice(trx, log, handle, id),
      ),
    );
  }

  /** What an operator can do: put a key in the log under someone's handle. */
  plantDevice(handle: string, id: string, name: string) {
    return this.withDatabase((_db, log) =>
      log.transaction((trx) => addDevice(trx, log, { id, handle, name })),
    );
  }
}
