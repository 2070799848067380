import { createHmac } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError, createCallSchema } from '../../core/protocol/api.ts';
import type { CallRoute } from '../../core/protocol/call-route.ts';
import type { ServerConfig } from '../directory.ts';
import type { Services } from '../services.ts';
import { addToCall, createCall, leaveCall, requireMember } from '../store/calls.ts';
import { callerOf, perMinute } from './access.ts';

// A relay checks the password each time that it is asked to go on, so it has to outlast a long call.
const RELAY_PASSWORD_SECONDS = 12 * 60 * 60;

const callIdSchema = createCallSchema.pick({ callId: true });

/** coturn's `use-auth-secret` scheme: the name carries its own expiry. */
function relayAccess(
  { urls, secret }: NonNullable<ServerConfig['turn']>,
  callId: string,
): CallRoute['relay'] {
  const username = `${Math.floor(Date.now() / 1000) + RELAY_PASSWORD_SECONDS}:${callId}`;
  return { urls, username, credential: createHmac('sha1', secret).update(username).digest('base64') };
}

export function callRoutes(app: FastifyInstance, { db, rooms, directory }: Services): void {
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
    const { callId } = parseValue(callIdSchema, request.body);
    await requireMember(db, callId, callerOf(request).handle);
    return { via: rooms ? 'janus' : 'direct', relay: turn && relayAccess(turn, callId) };
  });

  app.post('/api/calls/leave', async (request) => {
    await leaveCall(db, parseValue(callIdSchema, request.body).callId, callerOf(request).handle);
    return {};
  });
}
