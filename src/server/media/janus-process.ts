import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from 'pino';
import { WebSocket } from 'ws';
import { JANUS_SUBPROTOCOL } from '../../core/protocol/janus-client.ts';
import { freeLoopbackPort } from '../../node/free-port.ts';
import { spawnTied, stopProcess } from '../../node/processes.ts';
import { randomId } from '../../node/random-id.ts';
import type { ServerDirectory } from '../directory.ts';
import { writeJanusConfig, type JanusAccess, type JanusInstall } from './janus-config.ts';

const RESTART_DELAY_MS = 1000;
const CONNECT_PATIENCE_MS = 15_000;
const CONNECT_RETRY_MS = 50;

/** Runs Janus with its API on loopback, and starts it again whenever it exits. */
export class JanusProcess {
  readonly access: JanusAccess;
  readonly #program: string;
  readonly #dir: string;
  readonly #logger: Logger;
  #child: ChildProcess | undefined;
  #restartTimer: NodeJS.Timeout | undefined;
  #stopped = false;

  private constructor(program: string, dir: string, access: JanusAccess, logger: Logger) {
    this.#program = program;
    this.#dir = dir;
    this.access = access;
    this.#logger = logger;
  }

  static async start(
    install: JanusInstall,
    { paths, config }: ServerDirectory,
    logger: Logger,
  ): Promise<JanusProcess> {
    const access = { port: await freeLoopbackPort(), apiSecret: randomId(), adminKey: randomId() };
    await writeJanusConfig(paths.janus, install, access, config.media);
    const janus = new JanusProcess(install.program, paths.janus, access, logger);
    janus.#spawn();
    try {
      (await janus.connect()).close();
    } catch (error) {
      await janus.stop();
      throw error;
    }
    return janus;
  }

  /** Waits for a Janus that is still starting. */
  async connect(): Promise<WebSocket> {
    const deadline = performance.now() + CONNECT_PATIENCE_MS;
    while (!this.#stopped && performance.now() < deadline) {
      const socket = new WebSocket(`ws://127.0.0.1:${this.access.port}`, JANUS_SUBPROTOCOL, {
        handshakeTimeout: 2000,
      });
      // Every error is followed by "close", which is what users of the socket act on.
      socket.on('error', () => undefined);
      try {
        await once(socket, 'open');
        return socket;
      } catch {
        await delay(CONNECT_RETRY_MS);
      }
    }
    throw new Error('Janus does not answer');
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#restartTimer);
    // Janus keeps nothing on disk, and its orderly exit takes seconds.
    if (this.#child) await stopProcess(this.#child, 'SIGKILL');
  }

  #spawn(): void {
    const args = ['--configs-folder', this.#dir, '--config', join(this.#dir, 'janus.jcfg')];
    const child = spawnTied(this.#program, args, { stdio: ['ignore', 'pipe', 'ignore'], detached: true });
    this.#child = child;
    this.#logger.info({ janusPid: child.pid }, 'Janus started');
    if (child.stdout) {
      createInterface(child.stdout).on('line', (line) => {
        if (/^\[(ERR|FATAL)\]/.test(line)) this.#logger.warn({ janus: line }, 'Janus reported an error');
      });
    }
    child.on('error', (error) => this.#logger.error({ err: error }, 'Janus could not be run'));
    child.on('close', (code, signal) => {
      if (this.#stopped) return;
      this.#logger.error({ code, signal }, 'Janus exited; starting it again');
      this.#restartTimer = setTimeout(() => this.#spawn(), RESTART_DELAY_MS);
    });
  }
}
