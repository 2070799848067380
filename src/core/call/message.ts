import { z } from 'zod';
import { fromBase64, fromHex, toBase64, utf8 } from '../bytes.ts';
import { sign, verify, type Verify } from '../ed25519.ts';
import { tryJson } from '../parse.ts';
import {
  addressSchema,
  base64Schema,
  handleSchema,
  randomIdSchema,
  type Address,
} from '../protocol/names.ts';
import type { Envelope } from '../protocol/signaling.ts';
import { MAX_KEY_EPOCH } from '../sframe/media-frame.ts';
import { checkpointTextSchema } from '../transparency/log-verifier.ts';
import { ReplayTable } from './replay-table.ts';

export const MESSAGE_LIFETIME_MS = 60_000;
export const CLOCK_TOLERANCE_MS = 120_000;

const exchangeKeySchema = base64Schema(1216);

const encapsulationSchema = base64Schema(1120);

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
]);
export type EndReason = z.infer<typeof endReasonSchema>;

const statusSchema = z.object({
  sequence: z.int().min(0),
  microphone: z.boolean(),
  camera: z.boolean(),
  screen: z.boolean(),
  held: z.boolean(),
});
export type MemberStatus = z.infer<typeof statusSchema>;

/** One half of a direct connection. Each new attempt has a higher number. */
export const sessionSchema = z.object({
  attempt: z.int().min(0),
  role: z.enum(['offer', 'answer']),
  sdp: z.string().max(32 * 1024),
});

/** Release 0.1.0 names no protocol, which counts as 1. From 2 on, a device reads `sealed` messages. */
export const PROTOCOL = 2;

/** The protocol is signed along with the key, so the server cannot pass a device off as an older one. */
const greeting = { exchangeKey: exchangeKeySchema, protocol: z.int().optional() };
export type Greeting = z.infer<z.ZodObject<typeof greeting>>;

/** What the server has no need to read. It travels inside `sealed`, except to a device of protocol 1. */
export const privateBodySchema = z.discriminatedUnion('type', [
  statusSchema.extend({ type: z.literal('status') }),
  sessionSchema.extend({ type: z.literal('session') }),
  z.object({ type: z.literal('introduce'), members: z.array(addressSchema).max(32) }),
  // With `after`, the sender has lost its replay windows, and asks for a key of a later epoch, which no old frame fits.
  z.object({ type: z.literal('resync'), after: z.int().optional() }),
]);
export type PrivateBody = z.infer<typeof privateBodySchema>;

const bodySchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('invite'),
    video: z.boolean(),
    /** Who else is in the call, for display. Only an `introduce` leads to a key. */
    others: z.array(handleSchema).max(32),
    ...greeting,
    commitment: z.string().regex(/^[0-9a-f]{64}$/),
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
  z.object({ type: z.literal('hello'), ...greeting }),
  z.object({ type: z.literal('sealed'), encapsulation: encapsulationSchema, ciphertext: z.base64() }),
  ...privateBodySchema.options,
  // A reason from a later release still ends the call.
  z.object({ type: z.literal('end'), reason: endReasonSchema.catch('hungUp') }),
]);
export type CallBody = z.infer<typeof bodySchema>;
export type BodyOf<Type extends CallBody['type']> = Extract<CallBody, { type: Type }>;

export const routingSchema = z.object({
  callId: randomIdSchema,
  from: addressSchema,
  /** Without a device, the message is for all devices of that person. */
  to: addressSchema.partial({ device: true }),
  body: z.object({ type: z.string(), reason: z.string().optional() }),
});
/** What the server reads of a message. */
export type Routing = z.infer<typeof routingSchema>;

const messageSchema = routingSchema.extend({
  id: randomIdSchema,
  expires: z.int(),
  /** The sender's view of the key log. */ checkpoint: checkpointTextSchema.optional(),
  /** `expires` is by the server's clock, because the sender's own disagrees with that. */
  onServerTime: z.boolean().optional(),
  /** The serial of the sender's server profile. */
  profile: z.int().optional(),
  body: bodySchema,
});
export type CallMessage = z.infer<typeof messageSchema>;

const signedBytes = (payload: string): Uint8Array => utf8(`pinline/call-message/v1\n${payload}`);

export function envelopeOf(message: CallMessage, signer: (bytes: Uint8Array) => Uint8Array): Envelope {
  const payload = JSON.stringify(message);
  return { v: 1, kind: 'call', payload, signature: toBase64(signer(signedBytes(payload))) };
}

export const signCallMessage = (message: CallMessage, secretKey: Uint8Array): Envelope =>
  envelopeOf(message, (bytes) => sign(bytes, secretKey));

/** Beyond this, another app's tolerance could run out. */
const DISAGREEMENT_MS = 60_000;

/**
 * When the two clocks disagree, the sender cannot tell which is wrong, so the message goes out once for each. The
 * copies share an ID, and the receiver takes the first that is fresh.
 */
export function stampsFor(now: number, serverNow = now): Pick<CallMessage, 'expires' | 'onServerTime'>[] {
  const own = { expires: now + MESSAGE_LIFETIME_MS };
  return Math.abs(serverNow - now) <= DISAGREEMENT_MS
    ? [own]
    : [own, { expires: serverNow + MESSAGE_LIFETIME_MS, onServerTime: true }];
}

const isFreshAt = ({ expires }: CallMessage, now: number): boolean =>
  now <= expires + CLOCK_TOLERANCE_MS && now >= expires - MESSAGE_LIFETIME_MS - CLOCK_TOLERANCE_MS;

/** `mayBeOld`: only the server's clock says that it is fresh, and the server may be lying. */
export type Received = CallMessage & { mayBeOld?: true };

export type DropReason = 'malformed' | 'forged' | 'misdirected' | 'stale' | 'repeated';

/**
 * Lets each fresh message for this device through once. It shows that `from.device` signed the message;
 * whether that device belongs to `from.handle` is for the gate to say.
 */
export class CallInbox {
  readonly #self: Address;
  readonly #seen = new ReplayTable();

  readonly #verify: Verify;

  constructor(self: Address, verifier: Verify = verify) {
    this.#verify = verifier;
    this.#self = self;
  }

  /** The signature and the addressee only, for a record of the past. */
  authenticate(envelope: Envelope): { message: CallMessage } | { dropped: DropReason } {
    const message = tryJson(messageSchema, envelope.payload);
    if (!message) return { dropped: 'malformed' };
    const { from, to } = message;
    if (!this.#verify(fromBase64(envelope.signature), signedBytes(envelope.payload), fromHex(from.device))) {
      return { dropped: 'forged' };
    }
    if (to.handle !== this.#self.handle || (to.device ?? this.#self.device) !== this.#self.device) {
      return { dropped: 'misdirected' };
    }
    return { message };
  }

  open(
    envelope: Envelope,
    now: number,
    serverNows: readonly number[] = [],
  ): { message: Received } | { dropped: DropReason } {
    const authentic = this.authenticate(envelope);
    if ('dropped' in authentic) return authentic;
    const { message } = authentic;
    const isFresh = isFreshAt(message, now);
    if (!isFresh && !serverNows.some((each) => isFreshAt(message, each))) return { dropped: 'stale' };
    if (!this.#seen.admit(message.from.device, message.id, message.expires)) return { dropped: 'repeated' };
    return { message: isFresh && !message.onServerTime ? message : { ...message, mayBeOld: true } };
  }
}

export const greetingIn = ({ exchangeKey, protocol }: Greeting): Greeting => ({ exchangeKey, protocol });

export const readsSealed = ({ protocol = 1 }: Greeting): boolean => protocol >= 2;
