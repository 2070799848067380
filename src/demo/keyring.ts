import { execFile, type ChildProcess } from 'node:child_process';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { stopProcess } from '../node/processes.ts';
import { startProgram, startService } from './service.ts';

// With no service folders the bus starts nothing by itself, so nothing outlives it.
const BUS_CONFIG = `<busconfig>
  <type>session</type>
  <listen>unix:tmpdir=/tmp</listen>
  <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
</busconfig>
`;
export const KEYRING_PASSWORD = 'throwaway';
const LOGIN_COLLECTION = '/org/freedesktop/secrets/collection/login';

/** A real GNOME Keyring on a session bus of its own, so that throwaway accounts stay out of the user's keychain. */
export class PrivateKeyring implements AsyncDisposable {
  readonly env: NodeJS.ProcessEnv;
  readonly #dir: string;
  readonly #bus: AsyncDisposable;
  #daemon: ChildProcess | undefined;

  private constructor(dir: string, bus: { address: string } & AsyncDisposable) {
    this.#dir = dir;
    this.#bus = bus;
    this.env = { DBUS_SESSION_BUS_ADDRESS: bus.address };
  }

  static async start(dir: string): Promise<PrivateKeyring> {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    const config = join(dir, 'bus.conf');
    await writeFile(config, BUS_CONFIG);
    const keyring = new PrivateKeyring(
      dir,
      await startService('dbus-daemon', ['--config-file', config, '--print-address']),
    );
    await keyring.startDaemon();
    return keyring;
  }

  /** Resolves once the keyring is unlocked and served. */
  async startDaemon(): Promise<void> {
    const folders = { HOME: this.#dir, XDG_DATA_HOME: this.#dir, XDG_RUNTIME_DIR: this.#dir };
    const env = { PATH: process.env.PATH, ...folders, ...this.env };
    this.#daemon = startProgram(
      'gnome-keyring-daemon',
      ['--foreground', '--unlock', '--components=secrets'],
      env,
    );
    this.#daemon.stdin?.end(KEYRING_PASSWORD);
    for (let attempt = 0; attempt < 300; attempt++) {
      if ((await this.call('ReadAlias', 'string:default').catch(() => '')).includes(LOGIN_COLLECTION)) return;
      await delay(50);
    }
    throw new Error('gnome-keyring-daemon did not start');
  }

  /** Calls a method of the Secret Service. */
  async call(method: string, argument: string): Promise<string> {
    const target = [
      '--dest=org.freedesktop.secrets',
      '/org/freedesktop/secrets',
      `org.freedesktop.Secret.Service.${method}`,
    ];
    const options = { env: { ...process.env, ...this.env } };
    return (
      await promisify(execFile)('dbus-send', ['--session', '--print-reply', ...target, argument], options)
    ).stdout;
  }

  async stopDaemon(): Promise<void> {
    if (this.#daemon) await stopProcess(this.#daemon);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stopDaemon();
    await this.#bus[Symbol.asyncDispose]();
  }
}
