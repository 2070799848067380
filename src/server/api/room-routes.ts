import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { isGuestHandle } from '../../core/protocol/names.ts';
import { openRoomRecord, signedRecordSchema } from '../../core/protocol/room-record.ts';
import { roomIdSchema, type Meeting, type RoomList } from '../../core/protocol/rooms.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { allowsGuests } from '../directory.ts';
import { announceWhoIsIn, leave } from '../membership.ts';
import type { Services } from '../services.ts';
import { enterRoom, presentIn } from '../store/call-presence.ts';
import { peopleInRoomsOf, roomsOf, saveRoom } from '../store/rooms.ts';
import { callerOf, perMinute } from './access.ts';

export function roomRoutes(app: FastifyInstance, services: Services): void {
  const { db, bus, directory } = services;
  const requireJanus = (): void => {
    if (!services.rooms)
      throw new ApiError('mediaUnavailable', 'rooms need Janus, which this server does not run');
  };

  app.get('/api/rooms', perMinute(240), async (request): Promise<RoomList> => {
    const rooms = (await roomsOf(db, callerOf(request).handle)).map(async ({ callId, ...room }) => ({
      ...room,
      present: callId ? await presentIn(db, callId) : [],
    }));
    return {
      rooms: await Promise.all(rooms),
      people: await peopleInRoomsOf(db, callerOf(request).handle),
      allowsRooms: services.rooms !== undefined,
      allowsGuests: allowsGuests(directory),
    };
  });

  app.post('/api/rooms/save', perMinute(60), async (request) => {
    const [signed, { handle, device }] = [parseValue(signedRecordSchema, request.body), callerOf(request)];
    const record = openRoomRecord(signed, verifyNatively);
    if (record?.signer.handle !== handle || record.signer.device !== device)
      throw new ApiError('badRequest', 'this is not a room record that you have signed');
    if (!record.isClosed) requireJanus();
    const { before, callId } = await saveRoom(db, record, signed, directory.config.directory ?? false);
    for (const each of new Set([...before, ...record.members]))
      bus.publish({ handle: each }, { v: 1, kind: 'roomsChanged' });
    const mayStay = (each: string): boolean =>
      !record.isClosed && (isGuestHandle(each) || record.members.includes(each));
    if (callId)
      for (const { handle: each } of await presentIn(db, callId, Date.now()))
        if (!mayStay(each)) await leave(services, callId, each);
    return {};
  });

  app.post('/api/rooms/join', perMinute(60), async (request): Promise<Meeting> => {
    const { roomId } = parseValue(roomIdSchema, request.body);
    requireJanus();
    const callId = await enterRoom(db, roomId, callerOf(request));
    await announceWhoIsIn(services, callId);
    return { callId, present: await presentIn(db, callId) };
  });
}
