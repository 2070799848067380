import { mkdir, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { DAY_MS } from '../../core/durations.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { UpdateStatus } from '../../core/protocol/app-state.ts';
import type { BuiltIn } from '../../core/protocol/built-in.ts';
import {
  installerFor,
  manifestNameOf,
  newerRelease,
  RELEASE_PART_BYTES,
  ReleaseRefused,
  type Installer,
} from '../../core/protocol/release.ts';
import { sha256OfFile } from '../../node/file-hash.ts';
import type { ApiClient } from '../api/api-client.ts';
import { failureOf, NotAllowed } from '../failures.ts';
import { log } from '../log.ts';

const CHECK_EVERY_MS = DAY_MS;
const WAIT_FOR_CALL_MS = 1000;

export interface UpdaterParts {
  builtIn: BuiltIn;
  /** Holds one installer, and is emptied at will. */
  folder: string;
  api: Pick<ApiClient, 'releasePart'>;
  isInCall: () => boolean;
  onStatus: (status: UpdateStatus) => void;
}

/** Fetches newer releases from the app's own server, which is trusted for nothing but the bytes. */
export class Updater {
  readonly #parts: UpdaterParts;
  #checking: Promise<void> | undefined;
  #lastAnswer = -Infinity;
  #ready: Installer | undefined;

  constructor(parts: UpdaterParts) {
    this.#parts = parts;
    parts.onStatus({ stage: parts.builtIn.releaseKey ? 'unchecked' : 'off' });
  }

  checkIfDue(): void {
    if (Math.abs(Date.now() - this.#lastAnswer) >= CHECK_EVERY_MS) void this.check();
  }

  /** Never fails: the outcome is a status. */
  check(): Promise<void> {
    const { builtIn, onStatus } = this.#parts;
    if (!builtIn.releaseKey) return Promise.resolve();
    return (this.#checking ??= this.#fetchNewer(builtIn.releaseKey)
      .then(
        (status) => {
          this.#lastAnswer = Date.now();
          onStatus(status);
        },
        (error: unknown) => this.#fail(error),
      )
      .finally(() => (this.#checking = undefined)));
  }

  /** The file is hashed again, since it has been lying on the disk. */
  async installerPath(): Promise<string> {
    const installer = this.#ready;
    if (!installer || this.#parts.isInCall()) throw new NotAllowed();
    if (await this.#isOnDisk(installer)) return this.#pathOf(installer);
    const error = new ReleaseRefused('wrongHash', 'the installer has changed');
    this.#fail(error);
    throw error;
  }

  #fail(error: unknown): void {
    const failure = failureOf(error);
    this.#ready = undefined;
    // Reconnecting would otherwise fetch the same bad release again and again.
    if (failure.kind === 'releaseRefused') this.#lastAnswer = Date.now();
    log('no update', { kind: 'reason' in failure ? failure.reason : failure.kind });
    this.#parts.onStatus({ stage: 'failed', failure });
  }

  async #fetchNewer(releaseKey: string): Promise<UpdateStatus> {
    const { api, builtIn, folder, onStatus } = this.#parts;
    const manifest = await api.releasePart(manifestNameOf(__CHANNEL__), 0).catch((error: unknown) => {
      if (error instanceof ApiError && error.reason === 'notFound') return undefined;
      throw error;
    });
    const app = { releaseKey, channel: __CHANNEL__, appVersion: builtIn.appVersion };
    const release = manifest && newerRelease(manifest.toString('utf8'), app);
    const { platform, arch, env } = process;
    const installer = release && installerFor(release, { platform, arch, isAppImage: Boolean(env.APPIMAGE) });
    if (!release || !installer) {
      this.#ready = undefined;
      await rm(folder, { recursive: true, force: true });
      return { stage: 'current' };
    }
    if (!(await this.#isOnDisk(installer))) {
      onStatus({ stage: 'downloading', appVersion: release.appVersion });
      await this.#download(installer);
    }
    this.#ready = installer;
    return { stage: 'ready', appVersion: release.appVersion };
  }

  async #download(installer: Installer): Promise<void> {
    const { api, folder, isInCall } = this.#parts;
    const draft = join(folder, 'download.part');
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const file = await open(draft, 'wx', 0o755);
    try {
      for (let part = 0; part * RELEASE_PART_BYTES < installer.size; part++) {
        // A call needs the link more.
        while (isInCall()) await delay(WAIT_FOR_CALL_MS);
        await file.appendFile(await api.releasePart(installer.name, part));
      }
    } finally {
      await file.close();
    }
    if ((await sha256OfFile(draft)) === installer.sha256) return rename(draft, this.#pathOf(installer));
    await rm(draft);
    throw new ReleaseRefused('wrongHash', 'the download is not the file that was signed');
  }

  #pathOf({ name }: Installer): string {
    return join(this.#parts.folder, name);
  }

  async #isOnDisk(installer: Installer): Promise<boolean> {
    return (await sha256OfFile(this.#pathOf(installer)).catch(() => undefined)) === installer.sha256;
  }
}
