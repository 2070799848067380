import type { WebSocket } from 'ws';
import { ApiError } from '../core/protocol/api.ts';
import { mayConnect, recentlyDisabledDevices } from './store/devices.ts';
import { findGuest } from './store/guests.ts';
import type { Database } from './store/schema.ts';

/** STOMP, two calls, and the attempts that overlap while an app reconnects. */
const MAX_PER_DEVICE = 16;
const GOING_AWAY = 1001;

/** This node's open WebSockets. Each signs in once, so it has to be closed when its device loses that right. */
export class Sockets {
  readonly #db: Database;
  readonly #ofDevice = new Map<string, Set<WebSocket>>();
  readonly #guests = new Set<string>();
  #count = 0;

  constructor(db: Database) {
    this.#db = db;
  }

  get count(): number {
    return this.#count;
  }

  requireRoomFor(device: string): void {
    if ((this.#ofDevice.get(device)?.size ?? 0) >= MAX_PER_DEVICE) {
      throw new ApiError('rateLimited', `a device has at most ${MAX_PER_DEVICE} sockets`);
    }
  }

  async add(socket: WebSocket, device: string, isGuest = false): Promise<void> {
    const sockets = this.#ofDevice.get(device) ?? new Set();
    if (isGuest) this.#guests.add(device);
    this.#ofDevice.set(device, sockets.add(socket));
    this.#count++;
    socket.once('close', () => {
      this.#count--;
      if (sockets.delete(socket) && sockets.size === 0)
        for (const all of [this.#ofDevice, this.#guests]) all.delete(device);
    });
    // Either may have changed between the checks before the upgrade and the lines above.
    const isWelcome = await (isGuest ? this.#isGuestThere(device) : mayConnect(this.#db, device));
    if (sockets.size > MAX_PER_DEVICE || !isWelcome) socket.terminate();
  }

  /** A guest has no account to disable, so those who have left or fallen silent are looked for. */
  async cutOffGuests(areAllowed: boolean): Promise<void> {
    if (this.#guests.size === 0) return;
    for (const device of [...this.#guests])
      if (!areAllowed || !(await this.#isGuestThere(device))) this.cutOff(device);
  }

  async #isGuestThere(device: string): Promise<boolean> {
    return (await findGuest(this.#db, { device }))?.left_at === null;
  }

  cutOff(device: string): void {
    for (const socket of this.#ofDevice.get(device) ?? []) socket.terminate();
  }

  async cutOffDisabled(): Promise<void> {
    for (const device of await recentlyDisabledDevices(this.#db)) this.cutOff(device);
  }

  /** Apps reconnect by themselves, to this node later or to another now. */
  sendAway(): void {
    for (const sockets of this.#ofDevice.values()) for (const socket of sockets) socket.close(GOING_AWAY);
  }
}
