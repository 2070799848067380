import type { FastifyInstance } from 'fastify';
import { fromBase64, fromHex } from '../../core/bytes.ts';
import { MAX_CALL_SIZE } from '../../core/call/member.ts';
import { verify } from '../../core/ed25519.ts';
import { parseValue } from '../../core/parse.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { linkIdOf } from '../../core/protocol/guest-link.ts';
import {
  guestInCallSchema,
  guestLinkIdSchema,
  guestSignInBytes,
  guestSignInSchema,
  newGuestLinkSchema,
} from '../../core/protocol/rooms.ts';
import { allowsGuests } from '../directory.ts';
import { leave } from '../membership.ts';
import type { Services } from '../services.ts';
import { presentIn } from '../store/call-presence.ts';
import { requireMember, roomOfCall } from '../store/calls.ts';
import { changeGuest, createLink, findGuest, requireLink, revokeLink, signGuestIn } from '../store/guests.ts';
import { findRoom } from '../store/rooms.ts';
import { callerOf, GUESTS_TOO, perMinute, PUBLIC } from './access.ts';
import { isLiveChallenge } from './challenges.ts';

export function guestRoutes(app: FastifyInstance, services: Services): void {
  const { db, directory } = services;
  const requireGuests = (): void => {
    if (!allowsGuests(directory)) throw new ApiError('guestsForbidden', 'this server allows no guests');
  };
  const noSuchGuest = (): ApiError => new ApiError('notFound', 'there is no such guest');

  app.post('/api/guest-links', perMinute(60), async (request) => {
    requireGuests();
    await createLink(db, callerOf(request), parseValue(newGuestLinkSchema, request.body));
    return {};
  });

  app.post('/api/guest-links/revoke', perMinute(60), async (request) => {
    await revokeLink(db, callerOf(request), parseValue(guestLinkIdSchema, request.body).id);
    return {};
  });

  app.post('/api/guests/sign-in', perMinute(30, PUBLIC), async (request) => {
    const { challenge, ticket, device, signature } = parseValue(guestSignInSchema, request.body);
    const isProven =
      isLiveChallenge(fromBase64(directory.secrets.challengeKey), challenge, Date.now()) &&
      verify(fromBase64(signature), guestSignInBytes(challenge, ticket), fromHex(device));
    if (!isProven) throw new ApiError('unauthorized', 'the challenge or signature is not valid');
    requireGuests();
    return { token: await signGuestIn(db, linkIdOf(ticket), device) };
  });

  app.post('/api/guests/door', perMinute(60, GUESTS_TOO), async (request) => {
    const guest = await findGuest(db, { handle: callerOf(request).handle });
    if (!guest) throw noSuchGuest();
    if (guest.call_id) return { callId: guest.call_id };
    const link = await requireLink(db, guest.link_id);
    await changeGuest(db, guest.handle, { seen_at: Date.now() });
    const callId = (await findRoom(db, link.room_id))?.call_id;
    const isHostIn = callId && (await presentIn(db, callId)).some(({ device }) => device === link.made_by);
    return isHostIn ? { callId } : {};
  });

  app.post('/api/guests/admit', perMinute(120), async (request) => {
    const [{ callId, device }, host] = [parseValue(guestInCallSchema, request.body), callerOf(request)];
    await requireMember(db, callId, host.handle);
    requireGuests();
    const guest = await findGuest(db, { device });
    if (guest?.left_at !== null || guest.room_id !== (await roomOfCall(db, callId))) throw noSuchGuest();
    if ((await requireLink(db, guest.link_id)).made_by !== host.device) throw noSuchGuest();
    if ((await presentIn(db, callId)).length >= MAX_CALL_SIZE)
      throw new ApiError('callFull', `a call holds ${MAX_CALL_SIZE} people`);
    await changeGuest(db, guest.handle, { call_id: callId, seen_at: Date.now() });
    return {};
  });

  // Hosting can pass to any member, so any member's app may report what a host has decided.
  app.post('/api/guests/remove', perMinute(120), async (request) => {
    const { callId, device } = parseValue(guestInCallSchema, request.body);
    await requireMember(db, callId, callerOf(request).handle);
    const guest = await findGuest(db, { device });
    if (guest?.call_id === callId) await leave(services, callId, guest.handle);
    return {};
  });
}
