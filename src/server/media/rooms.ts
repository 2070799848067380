import type { WebSocket } from 'ws';
import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { JanusError } from '../../core/protocol/janus-client.ts';
import { randomId } from '../../node/random-id.ts';
import type { Broker } from '../stomp/broker.ts';
import { moveCall } from '../store/calls.ts';
import type { Database } from '../store/schema.ts';
import { administer, connectToJanus, type JanusHost } from './janus-host.ts';

const ROOM_EXISTS = 427;
// The old feed of someone who is reconnecting may linger for a moment.
const MAX_PUBLISHERS = 2 * MAX_CALL_SIZE;
// Time for Janus to notice that the last member has gone, and for one who is reconnecting to come back.
const TIDY_AFTER_MS = 3000;
const SOLE_HOST_PATIENCE_MS = 5000;

export async function createRoom(host: JanusHost, room: string): Promise<void> {
  const request = {
    request: 'create',
    room,
    admin_key: host.adminKey,
    secret: host.adminKey,
    is_private: true,
    publishers: MAX_PUBLISHERS,
    require_pvtid: true,
    require_e2ee: true,
    lock_record: true,
    audiocodec: 'opus',
    videocodec: 'vp8',
    opus_fec: true,
    audiolevel_ext: false,
  };
  try {
    await administer(host, (handle) => handle.send(request));
  } catch (error) {
    if (!(error instanceof JanusError && error.code === ROOM_EXISTS)) throw error;
  }
}

/** Janus is asked who is there, because members may have come through other nodes. */
export const destroyRoomIfEmpty = (host: JanusHost, room: string): Promise<void> =>
  administer(host, async (handle) => {
    const { plugindata } = await handle.send({ request: 'listparticipants', room });
    if (plugindata?.data.participants?.length === 0)
      await handle.send({ request: 'destroy', room, secret: host.adminKey });
  });

/** A Janus room for each call. The database says on which host, so that every node agrees. */
export class Rooms {
  readonly #hosts: readonly JanusHost[];
  readonly #db: Database;
  readonly #broker: Broker;

  constructor(hosts: readonly JanusHost[], db: Database, broker: Broker) {
    this.#hosts = hosts;
    this.#db = db;
    this.#broker = broker;
  }

  /** A socket of the member's own, so that Janus ends the member's sessions when it closes. */
  async enter(callId: string): Promise<{ socket: WebSocket; host: JanusHost }> {
    const { socket, host } = await this.#reachHostOf(callId);
    socket.once('close', () => {
      // This fails only when the room or Janus has gone already.
      setTimeout(() => void destroyRoomIfEmpty(host, callId).catch(() => undefined), TIDY_AFTER_MS).unref();
    });
    await createRoom(host, callId).catch((error: unknown) => {
      socket.terminate();
      throw error;
    });
    return { socket, host };
  }

  /** A device that comes back after an outage replaces its old connection, whose dead feed would otherwise stay. */
  takePlace(callId: string, device: string, socket: WebSocket): void {
    const [topic, claim] = [`place/${callId}/${device}`, randomId()];
    socket.once(
      'close',
      this.#broker.listen(topic, (newest) => newest !== claim && socket.terminate()),
    );
    this.#broker.send(topic, claim);
  }

  async isAvailable(): Promise<boolean> {
    const tries = await Promise.allSettled(
      this.#hosts.map(async (host) => (await connectToJanus(host)).close()),
    );
    return tries.some(({ status }) => status === 'fulfilled');
  }

  /** A call moves on only from a host that does not answer, and only once, however many members notice. */
  async #reachHostOf(callId: string): Promise<{ socket: WebSocket; host: JanusHost }> {
    const hosts = this.#hosts;
    const first = Number.parseInt(callId.slice(0, 6), 16);
    let moves = await moveCall(this.#db, callId, undefined);
    for (let tried = 1; ; tried++) {
      const host = hosts[(first + moves) % hosts.length] as JanusHost;
      try {
        return { socket: await connectToJanus(host, hosts.length === 1 ? SOLE_HOST_PATIENCE_MS : 0), host };
      } catch (error) {
        if (tried >= hosts.length) throw error;
        moves = await moveCall(this.#db, callId, moves);
      }
    }
  }
}
