// What travels over STOMP, version 1.
import { z } from 'zod';
import { base64Schema, handleSchema, randomIdSchema } from './names.ts';
import { presentSchema } from './rooms.ts';

export const STOMP_SUBPROTOCOL = 'v12.stomp';
export const HEARTBEAT_MS = 10_000;
export const MAX_STOMP_FRAME_BYTES = 64 * 1024;

export const queueOf = (deviceId: string): string => `/queue/${deviceId}`;

export const destinationOf = ({ handle, device }: { handle: string; device?: string }): string =>
  device ? `/user/${handle}/${device}` : `/user/${handle}`;

/** The payload stays a string, so that the bytes that were signed are the bytes that are verified. */
export const envelopeSchema = z.object({
  v: z.literal(1),
  kind: z.literal('call'),
  payload: z.string(),
  signature: base64Schema(64),
});
export type Envelope = z.infer<typeof envelopeSchema>;

export const queueMessageSchema = z.discriminatedUnion('kind', [
  envelopeSchema,
  z.object({ v: z.literal(1), kind: z.enum(['contactsChanged', 'keysChanged', 'roomsChanged']) }),
  z.object({
    v: z.literal(1),
    kind: z.literal('roomPresence'),
    roomId: randomIdSchema,
    present: presentSchema,
  }),
  z.object({ v: z.literal(1), kind: z.literal('missedCall'), invite: envelopeSchema }),
  z.object({ v: z.literal(1), kind: z.literal('presence'), handle: handleSchema, isOnline: z.boolean() }),
]);
export type QueueMessage = z.infer<typeof queueMessageSchema>;
