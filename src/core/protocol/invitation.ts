import { z } from 'zod';
import { InvalidInput } from '../parse.ts';
import { deviceIdSchema, handleSchema, nameSchema, randomIdSchema } from './names.ts';
import { linksIn, MAX_PASTED_LENGTH, type PastedLink } from './pasted-links.ts';
import { sha256HexSchema } from './profile.ts';

const MAX_LINKS = 8;

export const profileReferenceSchema = z.object({
  profile: z
    .url({ protocol: /^https$/, error: 'not an https address', abort: true })
    .refine((text) => !new URL(text).username && !new URL(text).password, 'must not hold credentials'),
  sha256: sha256HexSchema,
});
export type ProfileReference = z.infer<typeof profileReferenceSchema>;

const invitationSchema = profileReferenceSchema.extend({
  code: randomIdSchema,
  /** Fills in the join screen. */
  name: nameSchema.optional().catch(undefined),
  /** The account that the code is for: one that exists, or one whose handle has been kept free. */
  handle: handleSchema.optional(),
  /** In a link for a further device: the device that made it. */
  by: deviceIdSchema.optional(),
});

export type Invitation = z.infer<typeof invitationSchema>;

/** The code comes last: its length is fixed, so whatever follows the link cannot be taken for a part of it. */
export const formatInvitation = ({ code, ...rest }: Invitation): string =>
  `pinline://${rest.by ? 'link' : 'join'}?${new URLSearchParams(Object.entries<string | undefined>({ v: '1', ...rest, code }).filter((field): field is [string, string] => field[1] !== undefined)).toString()}`;

export interface FoundInvitation {
  invitation: Invitation;
  isHandleInDoubt: boolean;
}

/** What is wrong with a link, in words for whoever pasted it. */
function read({ kind, fields, last }: PastedLink): FoundInvitation | string {
  if (/^\d+$/.test(fields.v ?? '') && fields.v !== '1') return 'this invitation needs a newer Pinline';
  const invitation = invitationSchema.safeParse(fields).data;
  const isComplete = kind === 'link' ? invitation?.by && invitation.handle : !invitation?.by;
  if (invitation && isComplete && fields.v === '1') return { invitation, isHandleInDoubt: last === 'handle' };
  return fields.code && fields.profile && !invitationSchema.shape.profile.safeParse(fields.profile).success
    ? 'the link does not name a secure server. Ask for a new one'
    : 'part of the link is missing or has been changed. Copy all of it again, or ask for a new one';
}

/** Each different invitation in whatever was pasted. Throws InvalidInput when there is none. */
export function findInvitations(pasted: string): [FoundInvitation, ...FoundInvitation[]] {
  if (pasted.length > MAX_PASTED_LENGTH)
    throw new InvalidInput('the text is too long. Paste only the invitation');
  const results = linksIn(pasted)
    .filter(({ kind }) => kind !== 'guest')
    .map(read);
  const found = results.filter((result) => typeof result !== 'string');
  const [first, ...others] = new Map(found.map((each) => [formatInvitation(each.invitation), each])).values();
  if (others.length >= MAX_LINKS)
    throw new InvalidInput('there are many invitations here. Paste only your own');
  if (first) return [first, ...others];
  throw new InvalidInput(
    results.find((result) => typeof result === 'string') ??
      'there is no invitation here. One starts with pinline://join',
  );
}

export function parseInvitation(pasted: string): Invitation {
  const [first, second] = findInvitations(pasted);
  if (second) throw new InvalidInput('there is more than one invitation here. Paste only your own');
  return first.invitation;
}
