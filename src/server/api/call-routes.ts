import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError, createCallSchema } from '../../core/protocol/api.ts';
import type { Services } from '../services.ts';
import { createCall, leaveCall } from '../store/calls.ts';
import { callerOf, perMinute } from './access.ts';

export function callRoutes(app: FastifyInstance, { db, rooms }: Services): void {
  app.post('/api/calls', perMinute(120), async (request, reply) => {
    const { callId, callee } = parseValue(createCallSchema, request.body);
    if (!rooms) throw new ApiError('mediaUnavailable', 'Janus is not installed on this server');
    await createCall(db, callId, callerOf(request).handle, callee);
    return reply.status(201).send({ callId });
  });

  app.post('/api/calls/leave', async (request) => {
    const { callId } = parseValue(createCallSchema.pick({ callId: true }), request.body);
    await leaveCall(db, callId, callerOf(request).handle);
    return {};
  });
}
