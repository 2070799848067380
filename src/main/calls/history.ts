import { MESSAGE_LIFETIME_MS, type CallMessage } from '../../core/call/message.ts';
import {
  isPastRemembering,
  noInvitesBefore,
  withInvite,
  type SeenInvites,
} from '../../core/call/seen-invites.ts';
import type { HistoryEntry } from '../../core/protocol/app-state.ts';
import { inBackground } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import type { Stores } from '../storage/stores.ts';

const MAX_ENTRIES = 1000;

/** The most recent calls, newest first. */
export class History {
  readonly #file: Stores['history'];
  readonly #state: StateWriter;
  #saved: Promise<void> = Promise.resolve();

  constructor(file: Stores['history'], state: StateWriter) {
    this.#file = file;
    this.#state = state;
  }

  has(callId: string): boolean {
    return this.#file.value.calls.some(({ id }) => id === callId);
  }

  hasSeen(inviteId: string): boolean {
    return this.has(inviteId) || this.#invites.seen.some(({ id }) => id === inviteId);
  }

  wasInvitedTo(callId: string): boolean {
    return this.has(callId) || this.#invites.seen.some((invite) => invite.callId === callId);
  }

  /** Whether an invite is too old to tell if this device has seen it. */
  isTooOld({ expires }: CallMessage): boolean {
    return isPastRemembering(this.#invites, expires - MESSAGE_LIFETIME_MS, Date.now());
  }

  /** Not every invite leaves an entry, so each is noted as it comes. */
  noteInvite({ id, callId, expires }: CallMessage): Promise<void> {
    const invite = { id, callId, sentAt: expires - MESSAGE_LIFETIME_MS };
    return this.#file.update((stored) => ({
      ...stored,
      invites: withInvite(this.#invites, invite, Date.now()),
    }));
  }

  /** A file of release 0.1.0 has only its entries to go by. */
  get #invites(): SeenInvites {
    const { invites, calls } = this.#file.value;
    return invites ?? noInvitesBefore(calls[MAX_ENTRIES - 1]?.startedAt ?? 0);
  }

  add(entry: HistoryEntry): void {
    const saving = this.#file.update((stored) => ({
      ...stored,
      calls: [entry, ...stored.calls].sort((a, b) => b.startedAt - a.startedAt).slice(0, MAX_ENTRIES),
    }));
    this.#saved = saving.then(() => this.show());
    inBackground('saving the history', this.#saved);
  }

  /** Resolves once the last entry is on disk, or could not be put there. */
  settled(): Promise<void> {
    return this.#saved.catch(() => undefined);
  }

  show(): void {
    this.#state.update({ history: this.#file.value.calls });
  }
}
