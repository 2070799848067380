// The REST routes for standing rooms, their guests, and who is in a call.
import { z } from 'zod';
import { utf8 } from '../bytes.ts';
import { DAY_MS } from '../durations.ts';
import { challengeSchema } from './api.ts';
import {
  base64Schema,
  deviceIdSchema,
  handleSchema,
  memberAddressSchema,
  nameSchema,
  randomIdSchema,
} from './names.ts';
import { recordChainSchema } from './room-record.ts';

export const MAX_ROOMS_EACH = 200;
export const MAX_PEOPLE_NAMED = 2000;
export const MAX_WAITING_GUESTS = 8;
export const MAX_LINKS_A_ROOM = 20;
export const MAX_LINK_LIFETIME_MS = 30 * DAY_MS;
/** How often an app tells the server that it is still in a call. */
export const SAY_HERE_MS = 10_000;

/** Only the server's word: it tells an app whom to greet, and lets nobody in. */
export const presentSchema = z.array(memberAddressSchema).max(64);
export const presenceSchema = z.object({ present: presentSchema });

export const roomListSchema = z.object({
  rooms: z
    .array(
      presenceSchema.extend({
        id: randomIdSchema,
        chain: recordChainSchema,
        /** The device that signed the newest record has been revoked, so a new device could not verify it. */
        needsSigning: z.boolean().optional(),
      }),
    )
    .max(MAX_ROOMS_EACH),
  /** The names of the members, who need not be contacts. */
  people: z.array(z.object({ handle: handleSchema, displayName: nameSchema })).max(MAX_PEOPLE_NAMED),
  /** False on a server without Janus. */
  allowsRooms: z.boolean(),
  allowsGuests: z.boolean(),
});
export type RoomList = z.infer<typeof roomListSchema>;

export const roomIdSchema = z.object({ roomId: randomIdSchema });
export const meetingSchema = presenceSchema.extend({ callId: randomIdSchema });
export type Meeting = z.infer<typeof meetingSchema>;

export const guestLinkIdSchema = z.object({ id: randomIdSchema });
export const newGuestLinkSchema = roomIdSchema.extend({
  ...guestLinkIdSchema.shape,
  lifetimeMs: z.int().min(1000).max(MAX_LINK_LIFETIME_MS),
});
export type NewGuestLink = z.infer<typeof newGuestLinkSchema>;

export const guestSignInSchema = challengeSchema.extend({
  ticket: randomIdSchema,
  device: deviceIdSchema,
  signature: base64Schema(64),
});
export const guestSignInBytes = (challenge: string, ticket: string): Uint8Array =>
  utf8(`pinline/guest-sign-in/v1\n${challenge}\n${ticket}`);

/** There is a call only while the device that made the link is in the room. */
export const doorSchema = z.object({ callId: randomIdSchema.optional() });

export const guestInCallSchema = z.object({ callId: randomIdSchema, device: deviceIdSchema });
