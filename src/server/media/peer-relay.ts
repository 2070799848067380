import type { FastifyInstance } from 'fastify';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { callerOf } from '../api/access.ts';
import type { Services } from '../services.ts';
import type { Broker } from '../stomp/broker.ts';
import { callIdOf, forMembers, holdWhileMember } from './call-socket.ts';
import type { Wire } from './media-turns.ts';
import { limitedTunnel } from './tunnel-limits.ts';

// The app pings well within this, even while it has no use for the relay.
const SILENCE_LIMIT_MS = 70_000;

const parcelSchema = z.object({ from: z.string(), channel: z.int(), packet: z.string() });

/** The broker carries the packets, so the two apps may be on different nodes. */
function relayBetween(socket: WebSocket, wire: Wire, broker: Broker, callId: string, handle: string): void {
  const topic = `media/${callId}`;
  const end = limitedTunnel(socket, wire, {
    onPacket: (channel, packet) =>
      broker.send(topic, { from: handle, channel, packet: Buffer.from(packet).toString('base64') }),
    onClose: () => undefined,
  });
  const stop = broker.listen(topic, (value) => {
    const parcel = parcelSchema.safeParse(value).data;
    if (parcel && parcel.from !== handle) end.send(parcel.channel, Buffer.from(parcel.packet, 'base64'));
  });
  const silence = setTimeout(() => socket.terminate(), SILENCE_LIMIT_MS);
  socket.on('ping', () => silence.refresh());
  socket.once('close', () => {
    clearTimeout(silence);
    stop();
  });
}

/** `/relay?call=ID`: without Janus, passes packets between the two apps of a call that cannot reach each other. */
export function peerRelay(app: FastifyInstance, services: Services): void {
  app.get('/relay', forMembers(services), async (socket, request) => {
    if (services.rooms) return socket.terminate();
    relayBetween(socket, request.socket, services.bus.broker, callIdOf(request), callerOf(request).handle);
    await holdWhileMember(services, socket, request);
  });
}
