// A link that lets someone with no account knock at a room. Its secret never reaches the server.
import { hkdf } from '@noble/hashes/hkdf.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { fromHex, toHex, utf8 } from '../bytes.ts';
import { InvalidInput } from '../parse.ts';
import { profileReferenceSchema } from './invitation.ts';
import { deviceIdSchema, handleSchema, nameSchema, randomIdSchema } from './names.ts';
import { linksIn, MAX_PASTED_LENGTH } from './pasted-links.ts';

const guestLinkSchema = profileReferenceSchema.extend({
  room: randomIdSchema,
  name: nameSchema,
  host: handleSchema,
  /** The host's device: the only one that knows the secret. */
  by: deviceIdSchema,
  secret: randomIdSchema,
});
export type GuestLink = z.infer<typeof guestLinkSchema>;

/** The secret comes last: its length is fixed, so whatever follows the link cannot be taken for a part of it. */
export const formatGuestLink = ({ secret, ...rest }: GuestLink): string =>
  `pinline://guest?${new URLSearchParams({ v: '1', ...rest, secret }).toString()}`;

/** Finds the link in whatever was pasted. Throws InvalidInput. */
export function parseGuestLink(pasted: string): GuestLink {
  if (pasted.length > MAX_PASTED_LENGTH) throw new InvalidInput('the text is too long. Paste only the link');
  const found = linksIn(pasted).filter(({ kind }) => kind === 'guest');
  if (found.length === 0)
    throw new InvalidInput('there is no guest link here. One starts with pinline://guest');
  if (found.some(({ fields: { v = '' } }) => /^\d+$/.test(v) && v !== '1'))
    throw new InvalidInput('this link needs a newer Pinline');
  const whole = found.flatMap(({ fields }) => (fields.v && guestLinkSchema.safeParse(fields).data) || []);
  const [link, another] = new Map(whole.map((each) => [formatGuestLink(each), each])).values();
  if (another) throw new InvalidInput('there is more than one guest link here. Paste only one');
  if (link) return link;
  throw new InvalidInput(
    'part of the link is missing or has been changed. Copy all of it again, or ask for a new one',
  );
}

const derive = (secret: string, purpose: string, length: number): Uint8Array =>
  hkdf(sha256, fromHex(secret), undefined, utf8(`pinline/guest-link/v1 ${purpose}`), length);

/** What the guest shows the server. */
export const ticketOf = (secret: string): string => toHex(derive(secret, 'ticket', 16));

/** What the server stores, and what a knock names its link by. */
export const linkIdOf = (ticket: string): string => toHex(sha256(fromHex(ticket)).subarray(0, 16));

export interface KnockFacts {
  callId: string;
  device: string;
  exchangeKey: string;
  name: string;
}

/** What the guest shows the host. The ticket does not help to make it, so the server can neither knock nor swap a key. */
export const knockProof = (secret: string, { callId, device, exchangeKey, name }: KnockFacts): Uint8Array =>
  hmac(sha256, derive(secret, 'knock', 32), utf8(JSON.stringify([callId, device, exchangeKey, name])));
