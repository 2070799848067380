import { z } from 'zod';
import type { Address } from '../../core/protocol/names.ts';
import type { SignedRecord } from '../../core/protocol/room-record.ts';
import {
  doorSchema,
  meetingSchema,
  presenceSchema,
  roomListSchema,
  type Meeting,
  type NewGuestLink,
  type RoomList,
} from '../../core/protocol/rooms.ts';
import type { ApiClient } from './api-client.ts';

const nothing = z.object({});

/** The server's routes for rooms, guests, and who is in a call. A server from before rooms answers `notFound`. */
export class RoomsApi {
  readonly #api: Pick<ApiClient, 'ask'>;

  constructor(api: Pick<ApiClient, 'ask'>) {
    this.#api = api;
  }

  list(): Promise<RoomList> {
    return this.#api.ask(roomListSchema, '/api/rooms');
  }

  async save(record: SignedRecord): Promise<void> {
    await this.#api.ask(nothing, '/api/rooms/save', record);
  }

  join(roomId: string): Promise<Meeting> {
    return this.#api.ask(meetingSchema, '/api/rooms/join', { roomId });
  }

  sayHere(callId: string): Promise<Address[]> {
    return this.#present('/api/calls/here', callId);
  }

  othersStillIn(callId: string): Promise<Address[]> {
    return this.#present('/api/calls/still-on', callId);
  }

  rejoin(callId: string): Promise<Address[]> {
    return this.#present('/api/calls/rejoin', callId);
  }

  async createLink(link: NewGuestLink): Promise<void> {
    await this.#api.ask(nothing, '/api/guest-links', link);
  }

  async revokeLink(id: string): Promise<void> {
    await this.#api.ask(nothing, '/api/guest-links/revoke', { id });
  }

  /** For a guest: the call to knock at, once there is one. */
  async door(): Promise<string | undefined> {
    return (await this.#api.ask(doorSchema, '/api/guests/door', {})).callId;
  }

  async admitGuest(callId: string, device: string): Promise<void> {
    await this.#api.ask(nothing, '/api/guests/admit', { callId, device });
  }

  async removeGuest(callId: string, device: string): Promise<void> {
    await this.#api.ask(nothing, '/api/guests/remove', { callId, device });
  }

  async #present(path: string, callId: string): Promise<Address[]> {
    return (await this.#api.ask(presenceSchema, path, { callId })).present;
  }
}
