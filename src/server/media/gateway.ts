import type { FastifyInstance } from 'fastify';
import type { WebSocket } from 'ws';
import { messageOf, tryJson } from '../../core/parse.ts';

import { hostOf } from '../../core/pinning/host.ts';
import { janusMessageSchema, REFUSED_BY_SERVER } from '../../core/protocol/janus-client.ts';
import { textOf } from '../../net/message-text.ts';
import { callerOf } from '../api/access.ts';

import type { Services } from '../services.ts';
import { RateWindow, sendOrDrop } from '../socket-limits.ts';
import { callIdOf, forMembers, holdWhileMember } from './call-socket.ts';
import type { JanusHost } from './janus-host.ts';
import { JanusTunnel } from './janus-tunnel.ts';
import type { Wire } from './media-turns.ts';
import { RequestFilter, transactionSchema } from './request-filter.ts';
import type { Rooms } from './rooms.ts';

// Janus has ended a session that was silent for this long.
const SILENCE_LIMIT_MS = 70_000;

function bridge(
  member: WebSocket,
  wire: Wire,
  janus: WebSocket,
  filter: RequestFilter,
  { url, apiSecret }: JanusHost,
): void {
  const tunnel = new JanusTunnel(member, wire, hostOf(new URL(url)));
  const rate = new RateWindow(1000, 10_000);
  const silence = setTimeout(() => member.terminate(), SILENCE_LIMIT_MS);
  member.on('message', (data, isBinary) => {
    if (isBinary) return;
    if (!rate.allows()) return member.terminate();
    silence.refresh();
    const text = textOf(data);
    try {
      const request = filter.admit(text);
      if (request.janus === 'destroy') tunnel.endSession(request.session_id);
      sendOrDrop(janus, JSON.stringify({ ...request, apisecret: apiSecret }));
    } catch (cause) {
      const error = { code: REFUSED_BY_SERVER, reason: `refused: ${messageOf(cause)}` };
      sendOrDrop(member, JSON.stringify({ janus: 'error', ...tryJson(transactionSchema, text), error }));
    }
  });
  janus.on('message', (data) => {
    const text = textOf(data);
    const message = tryJson(janusMessageSchema, text);
    if (message) for (const watcher of [filter, tunnel]) watcher.observe(message);
    sendOrDrop(member, text);
  });
  janus.on('close', () => member.terminate());
  member.on('close', () => {
    clearTimeout(silence);
    janus.close();
  });
}

export async function bridgeToRoom(
  member: WebSocket,
  wire: Wire,
  rooms: Rooms,
  callId: string,
  device: string,
): Promise<void> {
  member.pause();
  const { socket: janus, host } = await rooms.enter(callId);
  if (member.readyState !== member.OPEN || janus.readyState !== janus.OPEN) {
    janus.close();
    return member.terminate();
  }
  // An app races several sockets and uses one, so its place is taken at the first request, not at the upgrade.
  member.once('message', () => rooms.takePlace(callId, device, janus));
  bridge(member, wire, janus, new RequestFilter(callId, device), host);
  member.resume();
}

/** `/janus?call=ID`: Janus's own protocol as text, and tunnelled media as binary, for the members of that call. */
export function janusGateway(app: FastifyInstance, services: Services): void {
  app.get('/janus', forMembers(services), async (socket, request) => {
    if (!services.rooms) return socket.terminate();
    await Promise.all([
      bridgeToRoom(socket, request.socket, services.rooms, callIdOf(request), callerOf(request).device),
      holdWhileMember(services, socket, request),
    ]);
  });
}
