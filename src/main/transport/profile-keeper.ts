import { DAY_MS, HOUR_MS } from '../../core/durations.ts';
import type { Invitation } from '../../core/protocol/invitation.ts';
import { parseProfile, profileHash, type Profile } from '../../core/protocol/profile.ts';
import { updatePath, verifyUpdate } from '../../core/protocol/profile-update.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { inBackground, Unreachable } from '../failures.ts';
import type { HttpResponse } from './capped-fetch.ts';

const PAUSE_AFTER_FAILURE_MS = 5000;
const MAX_UPDATES_AT_ONCE = 1000;

export interface ProfileKeeperParts {
  text: string;
  download: (url: URL) => Promise<Pick<HttpResponse, 'status' | 'body'>>;
  /** Replaces the stored profile atomically. */
  save: (text: string) => Promise<void>;
  onChange: (profile: Profile) => void;
}

/** Holds the server's profile, and moves it forward through signed updates only. */
export class ProfileKeeper {
  readonly #parts: ProfileKeeperParts;
  readonly #changes = new SerialQueue();
  #text: string;
  #profile: Profile;
  #lastAttempt = -Infinity;
  #lastSuccess = -Infinity;

  constructor(parts: ProfileKeeperParts) {
    this.#parts = parts;
    this.#text = parts.text;
    this.#profile = parseProfile(parts.text);
  }

  get profile(): Profile {
    return this.#profile;
  }

  get text(): string {
    return this.#text;
  }

  /** How an invitation names this profile. */
  get reference(): Pick<Invitation, 'profile' | 'sha256'> {
    const { serial, origins } = this.#profile;
    return {
      profile: new URL(`/profiles/${serial}.json`, origins.api).href,
      sha256: profileHash(this.#text),
    };
  }

  /** Now, and then daily. The clock is read hourly because a timer stands still while the computer sleeps. */
  checkRegularly(scope: Scope): void {
    this.checkSoon();
    scope.every(HOUR_MS, () => {
      if (Math.abs(Date.now() - this.#lastSuccess) >= DAY_MS) this.checkSoon();
    });
  }

  /** For a pin failure, of which there may be many in a row. */
  checkSoon(): void {
    if (Math.abs(Date.now() - this.#lastAttempt) < PAUSE_AFTER_FAILURE_MS) return;
    this.#lastAttempt = Date.now();
    inBackground('checking for a profile update', this.check());
  }

  /** Walks through every version that it has missed. What was verified before a failure is kept. */
  check(): Promise<void> {
    return this.#changes.run(async () => {
      let text = this.#text;
      try {
        for (let step = 0; step < MAX_UPDATES_AT_ONCE; step++) {
          const { serial, origins } = parseProfile(text);
          const { status, body } = await this.#parts.download(new URL(updatePath(serial + 1), origins.api));
          if (status === 404) break;
          if (status !== 200) throw new Unreachable(`the server answered ${status}`);
          text = verifyUpdate(body.toString('utf8'), text);
        }
        this.#lastSuccess = Date.now();
      } finally {
        await this.#adopt(text);
      }
    });
  }

  importUpdate(update: string): Promise<void> {
    return this.#changes.run(() => this.#adopt(verifyUpdate(update, this.#text)));
  }

  async #adopt(text: string): Promise<void> {
    if (text === this.#text) return;
    await this.#parts.save(text);
    [this.#text, this.#profile] = [text, parseProfile(text)];
    this.#parts.onChange(this.#profile);
  }
}
