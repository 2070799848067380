import { MESSAGE_LIFETIME_MS, type BodyOf, type Received } from '../../core/call/message.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { inBackground } from '../failures.ts';
import type { CallServices } from './call-services.ts';
import { screen } from './screening.ts';

export type Invite = Received & { body: BodyOf<'invite'> };

type InvitesParts = Pick<CallServices, 'contacts' | 'rooms' | 'gate' | 'history'>;

/** Decides which invites may ring, and records those that did not as missed calls. */
export class Invites {
  readonly #services: InvitesParts;
  readonly #records = new SerialQueue();

  constructor(services: InvitesParts) {
    this.#services = services;
  }

  /** True when it is new and its sender may ring. */
  async admit(invite: Invite): Promise<boolean> {
    const { history } = this.#services;
    // The inbox forgets at a restart; the history does not.
    if (history.hasSeen(invite.id)) return false;
    const mayRing = await this.#mayRing(invite);
    inBackground(
      'noting an invite',
      this.#records.run(() => history.noteInvite(invite)),
    );
    return mayRing;
  }

  /** For an admitted invite that found the user busy. */
  recordRefused(invite: Invite): void {
    inBackground('recording a missed call', this.#recordMissed(invite));
  }

  /** For one that the server kept while this device was offline. */
  recordKept(invite: Invite): void {
    const { history } = this.#services;
    const recording = this.#records.run(async () => {
      if (history.hasSeen(invite.id) || history.isTooOld(invite)) return;
      if (await this.#mayRing(invite)) await this.#recordMissed(invite);
      await history.noteInvite(invite);
    });
    inBackground('recording a missed call', recording);
  }

  /** A contact may ring, and so may any member of a room into that room. */
  async #mayRing({ from: { handle }, body: { room } }: Invite): Promise<boolean> {
    const { contacts, rooms } = this.#services;
    const may = (): boolean =>
      room
        ? rooms.mayEnter(room) && rooms.hasMember(room, handle) && !contacts.isBlocked(handle)
        : contacts.isAccepted(handle);
    if (!may()) await (room ? rooms : contacts).refresh();
    return may();
  }

  async #recordMissed({ id, from, expires, body }: Invite): Promise<void> {
    const { gate, history, rooms } = this.#services;
    // Unless the log vouches for the caller's key, the server could have made the call up.
    if ((await screen(gate, from.handle, from)).result === 'blocked') return;
    history.add({
      id,
      peer: from.handle,
      room: body.room === undefined ? undefined : { id: body.room, name: rooms.record(body.room).name },
      video: body.video,
      direction: 'incoming',
      outcome: 'missed',
      startedAt: Math.min(Date.now(), expires - MESSAGE_LIFETIME_MS),
      seconds: 0,
    });
  }
}
