import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError, createCallSchema } from '../../core/protocol/api.ts';
import { isTurnOverTls, routeRequestSchema, type CallRoute } from '../../core/protocol/call-route.ts';
import { isGuestHandle } from '../../core/protocol/names.ts';
import { TUNNEL_VERSION } from '../../core/tunnel/frame.ts';
import { relayAccess } from '../media/turn.ts';
import { announceWhoIsIn, leave } from '../membership.ts';
import type { Services } from '../services.ts';
import { notePresent, othersStillIn, presentIn, rejoin } from '../store/call-presence.ts';
import { addToCall, createCall, requireMember, roomOfCall } from '../store/calls.ts';
import { changeGuest } from '../store/guests.ts';
import { findRoom } from '../store/rooms.ts';
import { callerOf, GUESTS_TOO, perMinute } from './access.ts';

const callIdSchema = createCallSchema.pick({ callId: true });

export function callRoutes(app: FastifyInstance, { db, bus, rooms, directory }: Services): void {
  const { turn } = directory.config;

  app.post('/api/calls', perMinute(120), async (request, reply) => {
    const { callId, callee } = parseValue(createCallSchema, request.body);
    await createCall(db, callId, callerOf(request).handle, callee);
    return reply.status(201).send({ callId });
  });

  app.post('/api/calls/add', perMinute(120), async (request) => {
    const { callId, callee } = parseValue(createCallSchema, request.body);
    if (!rooms)
      throw new ApiError('mediaUnavailable', 'group calls need Janus, which this server does not run');
    await addToCall(db, callId, callerOf(request).handle, callee);
    return {};
  });

  app.post('/api/calls/route', GUESTS_TOO, async (request): Promise<CallRoute> => {
    const { callId, protocol = 1 } = parseValue(routeRequestSchema, request.body);
    const members = await requireMember(db, callId, callerOf(request).handle);
    const urls = turn?.urls.filter((url) => protocol > 1 || !isTurnOverTls(url)) ?? [];
    const relay = turn && urls.length > 0 ? relayAccess({ ...turn, urls }, callId) : undefined;
    const route = { via: rooms ? 'janus' : 'direct', relay } as const;
    if (protocol === 1) return route;
    // A guest is told nothing of who was here before, and has the tunnel in place of the relay's password.
    if (isGuestHandle(callerOf(request).handle)) return { via: route.via, tunnel: TUNNEL_VERSION };
    return {
      ...route,
      tunnel: TUNNEL_VERSION,
      left: members.filter(({ left_at }) => left_at !== null).map(({ handle }) => handle),
    };
  });

  app.post('/api/calls/here', perMinute(120, GUESTS_TOO), async (request) => {
    const [{ callId }, caller] = [parseValue(callIdSchema, request.body), callerOf(request)];
    await requireMember(db, callId, caller.handle);
    const roomId = await roomOfCall(db, callId);
    if (roomId && (await findRoom(db, roomId))?.call_id !== callId)
      throw new ApiError('notFound', 'this meeting is over');
    const before = await presentIn(db, callId);
    const own = before.find(({ handle }) => handle === caller.handle);
    if (roomId && own && own.device !== caller.device) return { present: before };
    await notePresent(db, callId, caller);
    if (isGuestHandle(caller.handle)) await changeGuest(db, caller.handle, { seen_at: Date.now() });
    if (!own) await announceWhoIsIn({ db, bus }, callId);
    return { present: before };
  });

  app.post('/api/calls/still-on', perMinute(120), async (request) => ({
    present: await othersStillIn(db, parseValue(callIdSchema, request.body).callId, callerOf(request).handle),
  }));

  app.post('/api/calls/rejoin', perMinute(60), async (request) => {
    const { callId } = parseValue(callIdSchema, request.body);
    if (await roomOfCall(db, callId))
      throw new ApiError('notFound', 'a meeting in a room is joined through its room');
    return { present: await rejoin(db, callId, callerOf(request)) };
  });

  app.post('/api/calls/leave', GUESTS_TOO, async (request) => {
    const [{ callId }, { handle, device }] = [parseValue(callIdSchema, request.body), callerOf(request)];
    // A person who has moved to another device keeps their place.
    const hasMoved = (await presentIn(db, callId)).some(
      (each) => each.handle === handle && each.device !== device,
    );
    if (!hasMoved || !(await roomOfCall(db, callId))) await leave({ db, bus }, callId, handle);
    return {};
  });
}
