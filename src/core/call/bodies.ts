// What a call message can say.
import { sha256 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { toHex, utf8 } from '../bytes.ts';
import {
  addressSchema,
  base64Schema,
  deviceIdSchema,
  fitsDevice,
  handleSchema,
  memberHandleSchema,
  nameSchema,
  randomIdSchema,
} from '../protocol/names.ts';
import { recordChainSchema } from '../protocol/room-record.ts';
import { MAX_KEY_EPOCH } from '../sframe/media-frame.ts';
import { checkpointTextSchema } from '../transparency/log-verifier.ts';
import { MAX_CHAT_LENGTH } from './chat-limit.ts';
import { rulesSchema } from './rules.ts';

/**
 * Release 0.1.0 names no protocol, which counts as 1. From 2 on, a device reads `sealed` messages. From 3 on, it
 * sends heartbeats, ratchets its keys, and knows rooms, hosts and guests.
 */
export const PROTOCOL = 3;

const exchangeKeySchema = base64Schema(1216);
const encapsulationSchema = base64Schema(1120);
const digestSchema = z.string().regex(/^[0-9a-f]{64}$/);
const countSchema = z.int().min(0).max(1e12);

const endReasonSchema = z.enum([
  'hungUp',
  'declined',
  'cancelled',
  'busy',
  'noAnswer',
  'unverified',
  'failed',
  'answeredElsewhere',
  'revoked',
  'removed',
  'locked',
  'full',
]);
export type EndReason = z.infer<typeof endReasonSchema>;

const statusSchema = z.object({
  sequence: z.int().min(0),
  microphone: z.boolean(),
  camera: z.boolean(),
  screen: z.boolean(),
  held: z.boolean(),
  /** Higher than every hand that was up when this one was raised. */
  hand: countSchema.optional(),
  /** Higher than `topSeat` of those who were there first, so the lowest has been there longest. */
  seat: countSchema.optional(),
  topSeat: countSchema.optional(),
  /** Believed only by guests, who do not see the room's record. */
  isHost: z.boolean().optional(),
});
export type MemberStatus = z.infer<typeof statusSchema>;

/** One half of a direct connection. Each new attempt has a higher number. */
export const sessionSchema = z.object({
  attempt: z.int().min(0),
  role: z.enum(['offer', 'answer']),
  sdp: z.string().max(32 * 1024),
});

/** The protocol is signed along with the key, so the server cannot pass a device off as an older one. */
const greeting = { exchangeKey: exchangeKeySchema, protocol: z.int().optional() };
export type Greeting = z.infer<z.ZodObject<typeof greeting>>;

export const greetingIn = ({ exchangeKey, protocol }: Greeting): Greeting => ({ exchangeKey, protocol });
export const readsSealed = ({ protocol = 1 }: Partial<Greeting>): boolean => protocol >= 2;
export const knowsMeetings = ({ protocol = 1 }: Partial<Greeting>): boolean => protocol >= 3;

/** Names one stay of one device in a call, since each stay has an exchange key of its own. */
export const stayOf = ({ exchangeKey }: Greeting): string => toHex(sha256(utf8(exchangeKey)));

/** A host's signed word that it let this guest into this call. */
export const guestPassSchema = z.object({ name: nameSchema, by: addressSchema, signature: base64Schema(64) });
export type GuestPass = z.infer<typeof guestPassSchema>;

export const introducedSchema = z
  .object({
    handle: memberHandleSchema,
    device: deviceIdSchema,
    stay: digestSchema.optional(),
    pass: guestPassSchema.optional(),
  })
  .refine(fitsDevice);
export type Introduced = z.infer<typeof introducedSchema>;

/** These travel inside `sealed`, except to a device of protocol 1. */
const firstPrivateBodies = [
  statusSchema.extend({ type: z.literal('status') }),
  sessionSchema.extend({ type: z.literal('session') }),
  z.object({ type: z.literal('introduce'), members: z.array(introducedSchema).max(32) }),
  // With `after`, the sender has lost its replay windows, and asks for a key of a later epoch, which no old frame fits.
  z.object({ type: z.literal('resync'), after: z.int().optional() }),
] as const;

const beatSchema = z.object({
  type: z.literal('beat'),
  /** The sender's own timer, and the latest value of the addressee's that it has seen. */
  at: countSchema,
  echo: countSchema.optional(),
  /** A hash of who is present, and whether that has been so for a moment. */
  who: randomIdSchema,
  isSettled: z.boolean(),
  epoch: z.int(),
  status: z.int(),
  rules: randomIdSchema.optional(),
  room: z.object({ version: z.int(), digest: randomIdSchema }).optional(),
  /** A hash of the sender's checkpoint. The checkpoint itself comes too, unless the addressee has named the same. */
  log: randomIdSchema.optional(),
  checkpoint: checkpointTextSchema.optional(),
  profile: z.int().optional(),
});

/** What the server has no need to read. */
export const privateBodySchema = z.discriminatedUnion('type', [
  ...firstPrivateBodies,
  beatSchema,
  rulesSchema.extend({ type: z.literal('rules') }),
  z.object({ type: z.literal('records'), chain: recordChainSchema }),
  z.object({ type: z.literal('mute') }),
  z.object({ type: z.literal('chat'), id: randomIdSchema, text: z.string().min(1).max(MAX_CHAT_LENGTH) }),
  z.object({ type: z.literal('gotChat'), id: randomIdSchema }),
]);
export type PrivateBody = z.infer<typeof privateBodySchema>;

export const bodySchema = z.discriminatedUnion('type', [
  // Only saves time: an invite may follow, so the addressee can begin to look up the sender's keys.
  z.object({ type: z.literal('dialing') }),
  z.object({
    type: z.literal('invite'),
    video: z.boolean(),
    /** Who else is in the call, for display. Only an `introduce` leads to a key. */
    others: z.array(handleSchema).max(32),
    ...greeting,
    commitment: digestSchema,
    room: randomIdSchema.optional(),
  }),
  z.object({ type: z.literal('ringing') }),
  // The device has the invite, and its user has something to decide before it can ring.
  z.object({ type: z.literal('pending') }),
  // Only saves time: the `accept` and `key` that follow are complete without it.
  z.object({
    type: z.literal('prepare'),
    exchangeKey: exchangeKeySchema,
    encapsulation: encapsulationSchema,
  }),
  z.object({ type: z.literal('accept'), ...greeting, nonce: randomIdSchema }),
  z.object({ type: z.literal('reveal'), nonce: randomIdSchema }),
  z.object({
    type: z.literal('key'),
    epoch: z.int().min(0).max(MAX_KEY_EPOCH),
    encapsulation: encapsulationSchema,
    ciphertext: base64Schema(48),
  }),
  z.object({
    type: z.literal('hello'),
    ...greeting,
    room: randomIdSchema.optional(),
    /** Asks for a hello in return, with this value as its `echo`. No recording can hold that. */
    nonce: randomIdSchema.optional(),
    echo: randomIdSchema.optional(),
  }),
  z.object({
    type: z.literal('knock'),
    ...greeting,
    name: nameSchema,
    link: randomIdSchema,
    proof: base64Schema(32),
  }),
  z.object({
    type: z.literal('sealed'),
    encapsulation: encapsulationSchema.optional(),
    ciphertext: z.base64(),
  }),
  ...firstPrivateBodies,
  z.object({
    type: z.literal('end'),
    // A reason from a later release still ends the call.
    reason: endReasonSchema.catch('hungUp'),
    /** The sender's stay and the addressee's, so that a late goodbye does not end a later one. */
    stay: digestSchema.optional(),
    yours: digestSchema.optional(),
  }),
]);
export type CallBody = z.infer<typeof bodySchema>;
export type BodyOf<Type extends (CallBody | PrivateBody)['type']> = Extract<
  CallBody | PrivateBody,
  { type: Type }
>;
