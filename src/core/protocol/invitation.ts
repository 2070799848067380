import { z } from 'zod';
import { InvalidInput, parseValue } from '../parse.ts';
import { deviceIdSchema, handleSchema, randomIdSchema } from './names.ts';
import { sha256HexSchema } from './profile.ts';

const MAX_LINK_LENGTH = 2048;

const versionSchema = z.object({ v: z.literal('1', 'this invitation needs a newer Pinline') });

const invitationSchema = z.object({
  profile: z
    .url({ protocol: /^https$/, error: 'not an https address', abort: true })
    .refine((text) => !new URL(text).username && !new URL(text).password, 'must not hold credentials'),
  sha256: sha256HexSchema,
  code: randomIdSchema,
  /** The existing account that the code is for. */
  handle: handleSchema.optional(),
  /** In a link for a further device: the device that made it. */
  by: deviceIdSchema.optional(),
});

export type Invitation = z.infer<typeof invitationSchema>;

export const formatInvitation = (invitation: Invitation): string =>
  `pinline://${invitation.by ? 'link' : 'join'}?${new URLSearchParams({ v: '1', ...invitation }).toString()}`;

export function parseInvitation(pasted: string): Invitation {
  if (pasted.length > MAX_LINK_LENGTH) throw new InvalidInput('the link is too long');
  // Mail programs wrap long links and put brackets around them.
  const [, kind, query] =
    /^[<"']?pinline:\/\/(join|link)\/?\?([^>"']*)[>"']?$/i.exec(pasted.replace(/\s/g, '')) ?? [];
  if (query === undefined) throw new InvalidInput('an invitation starts with pinline://join');
  const fields = Object.fromEntries(new URLSearchParams(query));
  parseValue(versionSchema, fields);
  const invitation = parseValue(invitationSchema, fields);
  const isComplete = kind?.toLowerCase() === 'link' ? invitation.by && invitation.handle : !invitation.by;
  if (!isComplete) throw new InvalidInput('the link is incomplete');
  return invitation;
}
