import type { WebSocket } from 'ws';
import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { JanusClient, JanusError } from '../../core/protocol/janus-client.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { textOf } from '../../net/message-text.ts';
import type { JanusProcess } from './janus-process.ts';

const ROOM_EXISTS = 427;
// The old feed of someone who is reconnecting may linger for a moment.
const MAX_PUBLISHERS = 2 * MAX_CALL_SIZE;

/** A Janus room for each call: made when a member connects, destroyed when the last one has gone. */
export class Rooms {
  readonly #janus: JanusProcess;
  readonly #open = new Map<string, { visitors: number; changes: SerialQueue }>();

  readonly #places = new Map<string, WebSocket>();

  constructor(janus: JanusProcess) {
    this.#janus = janus;
  }

  get apiSecret(): string {
    return this.#janus.access.apiSecret;
  }

  /** A socket of the member's own, so that Janus ends the member's sessions when it closes. */
  async enter(callId: string): Promise<WebSocket> {
    const socket = await this.#janus.connect();
    const room = this.#open.get(callId) ?? { visitors: 0, changes: new SerialQueue() };
    this.#open.set(callId, room);
    room.visitors++;
    socket.once('close', () => {
      room.visitors--;
      void room.changes.run(async () => {
        // This fails only when Janus has gone, and its rooms with it.
        if (room.visitors === 0)
          await this.#administer({ request: 'destroy', room: callId }).catch(() => undefined);
        if (room.visitors === 0 && this.#open.get(callId) === room) this.#open.delete(callId);
      });
    });
    try {
      await room.changes.run(() => this.#create(callId));
    } catch (error) {
      socket.terminate();
      throw error;
    }
    return socket;
  }

  /** A device that comes back after an outage replaces its old connection, whose dead feed would otherwise stay. */
  takePlace(callId: string, device: string, socket: WebSocket): void {
    const place = `${callId}/${device}`;
    this.#places.get(place)?.terminate();
    this.#places.set(place, socket);
    socket.once('close', () => this.#places.get(place) === socket && this.#places.delete(place));
  }

  async #create(callId: string): Promise<void> {
    try {
      await this.#administer({
        request: 'create',
        room: callId,
        admin_key: this.#janus.access.adminKey,
        is_private: true,
        require_pvtid: true,
        require_e2ee: true,
        lock_record: true,
        publishers: MAX_PUBLISHERS,
        audiocodec: 'opus',
        videocodec: 'vp8',
        opus_fec: true,
        audiolevel_ext: false,
      });
    } catch (error) {
      if (!(error instanceof JanusError && error.code === ROOM_EXISTS)) throw error;
    }
  }

  async #administer(body: object): Promise<void> {
    const socket = await this.#janus.connect();
    const client = new JanusClient((request) =>
      socket.send(JSON.stringify({ ...request, apisecret: this.apiSecret })),
    );
    socket.on('message', (data) => client.receive(textOf(data))).on('close', () => client.close());
    try {
      await (await client.attach()).send({ ...body, secret: this.#janus.access.adminKey });
    } finally {
      socket.close();
    }
  }
}
