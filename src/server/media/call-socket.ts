import type { FastifyRequest, RouteShorthandOptions } from 'fastify';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { parseValue } from '../../core/parse.ts';
import { isGuestHandle, randomIdSchema } from '../../core/protocol/names.ts';
import { callerOf, GUESTS_TOO, perMinute } from '../api/access.ts';
import { onLeaving } from '../membership.ts';
import type { Services } from '../services.ts';
import { requireMember } from '../store/calls.ts';

export const callIdOf = (request: FastifyRequest): string =>
  parseValue(z.object({ call: randomIdSchema }), request.query).call;

/** The options of a WebSocket route for the members of the call that its query names. */
export const forMembers = ({ db, sockets }: Services): RouteShorthandOptions & { websocket: true } => ({
  ...perMinute(120, GUESTS_TOO),
  websocket: true,
  preValidation: async (request: FastifyRequest): Promise<void> => {
    sockets.requireRoomFor(callerOf(request).device);
    await requireMember(db, callIdOf(request), callerOf(request).handle);
  },
});

/** Keeps a socket for as long as its owner may connect and is in the call. */
export async function holdWhileMember(
  { db, bus, sockets }: Services,
  socket: WebSocket,
  request: FastifyRequest,
): Promise<void> {
  const [callId, caller] = [callIdOf(request), callerOf(request)];
  const { handle } = caller;
  socket.once(
    'close',
    onLeaving(bus.broker, callId, handle, () => socket.terminate()),
  );
  await Promise.all([sockets.add(socket, caller.device, isGuestHandle(handle)), bus.broker.flush()]);
  // They may have left between the check before the upgrade and the line above.
  await requireMember(db, callId, handle).catch(() => socket.terminate());
}
