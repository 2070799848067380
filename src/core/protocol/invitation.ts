import { z } from 'zod';
import { InvalidInput, parseValue } from '../parse.ts';
import { randomIdSchema } from './names.ts';
import { sha256HexSchema } from './profile.ts';

const MAX_LINK_LENGTH = 2048;

const invitationSchema = z.object({
  v: z.literal('1', 'this invitation needs a newer Pinline'),
  profile: z
    .url({ protocol: /^https$/, error: 'not an https address', abort: true })
    .refine((text) => !new URL(text).username && !new URL(text).password, 'must not hold credentials'),
  sha256: sha256HexSchema,
  code: randomIdSchema,
});

export type Invitation = Omit<z.infer<typeof invitationSchema>, 'v'>;

export const formatInvitation = (invitation: Invitation): string =>
  `pinline://join?${new URLSearchParams({ v: '1', ...invitation }).toString()}`;

export function parseInvitation(pasted: string): Invitation {
  if (pasted.length > MAX_LINK_LENGTH) throw new InvalidInput('the link is too long');
  // Mail programs wrap long links and put brackets around them.
  const query = /^[<"']?pinline:\/\/join\/?\?([^>"']*)[>"']?$/i.exec(pasted.replace(/\s/g, ''))?.[1];
  if (query === undefined) throw new InvalidInput('an invitation starts with pinline://join');
  const { profile, sha256, code } = parseValue(
    invitationSchema,
    Object.fromEntries(new URLSearchParams(query)),
  );
  return { profile, sha256, code };
}
