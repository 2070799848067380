import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Logger } from 'pino';
import { freeLoopbackPort } from '../../node/free-port.ts';
import { spawnTied, stopProcess } from '../../node/processes.ts';
import { randomId } from '../../node/random-id.ts';
import type { ServerConfig } from '../directory.ts';
import { writeJanusConfig, type JanusInstall } from './janus-config.ts';
import { connectToJanus, type JanusHost } from './janus-host.ts';

const RESTART_DELAY_MS = 1000;
const START_PATIENCE_MS = 15_000;
// Each member's node makes and removes the room. These lines would also leave a record of every call.
const ROUTINE_ERRORS = /Room \w+ already exists|No such room/;

/** Runs Janus with its API on loopback, and starts it again whenever it exits. */
export class JanusProcess implements AsyncDisposable {
  readonly host: JanusHost;
  readonly #program: string;
  readonly #dir: string;
  readonly #logger: Logger;
  #child: ChildProcess | undefined;
  #restartTimer: NodeJS.Timeout | undefined;
  #stopped = false;

  private constructor(program: string, dir: string, host: JanusHost, logger: Logger) {
    this.#program = program;
    this.#dir = dir;
    this.host = host;
    this.#logger = logger;
  }

  static async start(
    install: JanusInstall,
    dir: string,
    media: ServerConfig['media'],
    logger: Logger,
  ): Promise<JanusProcess> {
    const host = {
      url: `ws://127.0.0.1:${await freeLoopbackPort()}`,
      apiSecret: randomId(),
      adminKey: randomId(),
    };
    await writeJanusConfig(dir, install, host, media);
    await using starting = new AsyncDisposableStack();
    const janus = starting.use(new JanusProcess(install.program, dir, host, logger));
    janus.#spawn();
    (await connectToJanus(host, START_PATIENCE_MS)).close();
    starting.move();
    return janus;
  }

  async [Symbol.asyncDispose](): Promise<void> {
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
        if (/^\[(ERR|FATAL)\]/.test(line) && !ROUTINE_ERRORS.test(line))
          this.#logger.warn({ janus: line }, 'Janus reported an error');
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
