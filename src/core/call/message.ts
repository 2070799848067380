import { z } from 'zod';
import { fromBase64, fromHex, toBase64, utf8 } from '../bytes.ts';
import { verify, type Verify } from '../ed25519.ts';
import { tryJson } from '../parse.ts';
import {
  deviceIdSchema,
  memberAddressSchema,
  memberHandleSchema,
  randomIdSchema,
  type Address,
} from '../protocol/names.ts';
import type { Envelope } from '../protocol/signaling.ts';
import { checkpointTextSchema } from '../transparency/log-verifier.ts';
import { bodySchema } from './bodies.ts';
import { ReplayTable } from './replay-table.ts';

export * from './bodies.ts';

export const MESSAGE_LIFETIME_MS = 60_000;
export const CLOCK_TOLERANCE_MS = 120_000;

export const routingSchema = z.object({
  callId: randomIdSchema,
  from: memberAddressSchema,
  /** Without a device, the message is for all devices of that person. */
  to: z.object({ handle: memberHandleSchema, device: deviceIdSchema.optional() }),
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
