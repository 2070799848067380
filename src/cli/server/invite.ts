import { z } from 'zod';
import { HOUR_MS } from '../../core/durations.ts';
import { makeInvitationLink } from '../../server/invite.ts';
import { parseOption } from '../shared/option.ts';

const lifetimeSchema = z
  .string()
  .regex(/^[1-9]\d{0,2}[hd]$/, 'give hours or days, such as 12h or 7d')
  .transform((text) => Number.parseInt(text) * (text.endsWith('d') ? 24 : 1) * HOUR_MS);

export async function run({ dir, expiresIn }: { dir: string; expiresIn: string }): Promise<void> {
  console.log(await makeInvitationLink(dir, parseOption('--expires-in', lifetimeSchema, expiresIn)));
}
