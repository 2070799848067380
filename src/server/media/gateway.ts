import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { messageOf, parseValue, tryJson } from '../../core/parse.ts';

import { janusMessageSchema } from '../../core/protocol/janus-client.ts';
import { randomIdSchema, type Address } from '../../core/protocol/names.ts';
import { textOf } from '../../net/message-text.ts';
import { callerOf, perMinute } from '../api/access.ts';

import { onLeaving } from '../membership.ts';
import type { Services } from '../services.ts';
import { RateWindow, sendOrDrop } from '../socket-limits.ts';
import { requireMember } from '../store/calls.ts';
import { RequestFilter, transactionSchema } from './request-filter.ts';
import type { Rooms } from './rooms.ts';

const JANUS_UNAUTHORIZED = 403;
// Janus has ended a session that was silent for this long.
const SILENCE_LIMIT_MS = 70_000;

const callIdOf = (request: FastifyRequest): string =>
  parseValue(z.object({ call: randomIdSchema }), request.query).call;

function bridge(member: WebSocket, janus: WebSocket, filter: RequestFilter, apiSecret: string): void {
  const rate = new RateWindow(1000, 10_000);
  const silence = setTimeout(() => member.terminate(), SILENCE_LIMIT_MS);
  member.on('message', (data) => {
    if (!rate.allows()) return member.terminate();
    silence.refresh();
    const text = textOf(data);
    try {
      sendOrDrop(janus, JSON.stringify({ ...filter.admit(text), apisecret: apiSecret }));
    } catch (cause) {
      const error = { code: JANUS_UNAUTHORIZED, reason: `refused: ${messageOf(cause)}` };
      sendOrDrop(member, JSON.stringify({ janus: 'error', ...tryJson(transactionSchema, text), error }));
    }
  });
  janus.on('message', (data) => {
    const text = textOf(data);
    const message = tryJson(janusMessageSchema, text);
    if (message) filter.observe(message);
    sendOrDrop(member, text);
  });
  janus.on('close', () => member.terminate());
  member.on('close', () => {
    clearTimeout(silence);
    janus.close();
  });
}

async function serve(member: WebSocket, rooms: Rooms, callId: string, device: string): Promise<void> {
  member.pause();
  const { socket: janus, host } = await rooms.enter(callId);
  if (member.readyState !== member.OPEN || janus.readyState !== janus.OPEN) {
    janus.close();
    return member.terminate();
  }
  // An app races several sockets and uses one, so its place is taken at the first request, not at the upgrade.
  member.once('message', () => rooms.takePlace(callId, device, janus));
  bridge(member, janus, new RequestFilter(callId, device), host.apiSecret);
  member.resume();
}

/** Keeps a socket for as long as its owner may connect and is in the call. */
export async function holdWhileMember(
  { db, bus, sockets }: Services,
  socket: WebSocket,
  callId: string,
  { handle, device }: Address,
): Promise<void> {
  socket.once(
    'close',
    onLeaving(bus.broker, callId, handle, () => socket.terminate()),
  );
  await Promise.all([sockets.add(socket, device), bus.broker.flush()]);
  // They may have left between the check before the upgrade and the line above.
  await requireMember(db, callId, handle).catch(() => socket.terminate());
}

/** `/janus?call=ID`: Janus's own protocol, for the members of that call. */
export function janusGateway(app: FastifyInstance, services: Services): void {
  const { db, rooms, sockets } = services;
  const preValidation = async (request: FastifyRequest): Promise<void> => {
    sockets.requireRoomFor(callerOf(request).device);
    await requireMember(db, callIdOf(request), callerOf(request).handle);
  };
  app.get('/janus', { ...perMinute(120), websocket: true, preValidation }, async (socket, request) => {
    if (!rooms) return socket.terminate();
    const [callId, caller] = [callIdOf(request), callerOf(request)];
    await Promise.all([
      serve(socket, rooms, callId, caller.device),
      holdWhileMember(services, socket, callId, caller),
    ]);
  });
}
