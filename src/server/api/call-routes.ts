import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError, createCallSchema } from '../../core/protocol/api.ts';
import { isTurnOverTls, routeRequestSchema, type CallRoute } from '../../core/protocol/call-route.ts';
import { TUNNEL_VERSION } from '../../core/tunnel/frame.ts';
import { relayAccess } from '../media/turn.ts';
import { leave } from '../membership.ts';
import type { Services } from '../services.ts';
import { addToCall, createCall, requireMember } from '../store/calls.ts';
import { callerOf, perMinute } from './access.ts';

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

  app.post('/api/calls/route', async (request): Promise<CallRoute> => {
    const { callId, protocol = 1 } = parseValue(routeRequestSchema, request.body);
    const members = await requireMember(db, callId, callerOf(request).handle);
    const urls = turn?.urls.filter((url) => protocol > 1 || !isTurnOverTls(url)) ?? [];
    const relay = turn && urls.length > 0 ? relayAccess({ ...turn, urls }, callId) : undefined;
    const route = { via: rooms ? 'janus' : 'direct', relay } as const;
    if (protocol === 1) return route;
    return {
      ...route,
      tunnel: TUNNEL_VERSION,
      left: members.filter(({ left_at }) => left_at !== null).map(({ handle }) => handle),
    };
  });

  app.post('/api/calls/leave', async (request) => {
    await leave({ db, bus }, parseValue(callIdSchema, request.body).callId, callerOf(request).handle);
    return {};
  });
}
