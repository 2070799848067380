import type { Routing } from '../core/call/message.ts';
import { isGuestHandle } from '../core/protocol/names.ts';
import type { Services } from './services.ts';
import type { Broker } from './stomp/broker.ts';
import { noteAbsent, presentIn } from './store/call-presence.ts';
import { everInCall, leaveCall, roomOfCall } from './store/calls.ts';
import { devicesOf } from './store/devices.ts';
import { changeGuest } from './store/guests.ts';
import { membersOfRoom } from './store/rooms.ts';

type Parts = Pick<Services, 'db' | 'bus'>;

const leavingOf = (callId: string, handle: string): string => `left/${callId}/${handle}`;

/** Also closes the person's sockets for this call, on every node. */
export async function leave({ db, bus }: Parts, callId: string, handle: string): Promise<void> {
  await (isGuestHandle(handle)
    ? changeGuest(db, handle, { left_at: Date.now() })
    : leaveCall(db, callId, handle));
  bus.broker.send(leavingOf(callId, handle), true);
  if (await noteAbsent(db, callId, handle)) await announceWhoIsIn({ db, bus }, callId);
}

/** Tells the members of a room, and nobody else, who is in its meeting. */
export async function announceWhoIsIn({ db, bus }: Parts, callId: string): Promise<void> {
  const roomId = await roomOfCall(db, callId);
  if (!roomId) return;
  const [members, present] = await Promise.all([membersOfRoom(db, roomId), presentIn(db, callId)]);
  for (const handle of members) bus.publish({ handle }, { v: 1, kind: 'roomPresence', roomId, present });
}

/** Returns the function that stops listening. */
export const onLeaving = (
  broker: Broker,
  callId: string,
  handle: string,
  listener: () => void,
): (() => void) => broker.listen(leavingOf(callId, handle), listener);

/** Someone who is rung has a place in the call while it rings, and keeps it only by answering. */
export async function trackMembership(parts: Parts, { callId, from, to, body }: Routing): Promise<void> {
  if (body.type !== 'end' || body.reason === 'answeredElsewhere') return;
  const members = await everInCall(parts.db, callId);
  const [sender, addressee] = [from, to].map(({ handle }) =>
    members.find((member) => member.handle === handle),
  );
  if (sender?.answered_at === null) {
    const devices = (await devicesOf(parts.db, from.handle)).filter(
      ({ revoked_index }) => revoked_index === null,
    );
    // One device that is busy does not speak for the others.
    if (body.reason === 'declined' || devices.length === 1) await leave(parts, callId, from.handle);
  } else if (sender && addressee?.answered_at === null && !to.device) {
    await leave(parts, callId, to.handle);
  }
}
