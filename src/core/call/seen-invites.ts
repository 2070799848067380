// The invites that have reached this device. They outlive a restart, so that none can be delivered a second time.
import { z } from 'zod';
import { DAY_MS } from '../durations.ts';
import { randomIdSchema } from '../protocol/names.ts';

const MAX_KEPT = 1000;
// The server keeps an invite for 14 days, and clocks may be hours apart.
const MAX_AGE_MS = 15 * DAY_MS;

export const seenInvitesSchema = z.object({
  /** An invite that was sent by this time may have been seen and forgotten. */
  horizon: z.int(),
  seen: z.array(z.object({ id: randomIdSchema, callId: randomIdSchema, sentAt: z.int() })),
});
export type SeenInvites = z.infer<typeof seenInvitesSchema>;
export type SeenInvite = SeenInvites['seen'][number];

export const noInvitesBefore = (horizon: number): SeenInvites => ({ horizon, seen: [] });

export function withInvite({ horizon, seen }: SeenInvites, invite: SeenInvite, now: number): SeenInvites {
  const all = [...seen.filter(({ id }) => id !== invite.id), invite];
  const forgotten = all.slice(0, -MAX_KEPT).map(({ sentAt }) => Math.min(sentAt, now));
  return { horizon: Math.max(horizon, ...forgotten), seen: all.slice(-MAX_KEPT) };
}

export const isPastRemembering = ({ horizon }: SeenInvites, sentAt: number, now: number): boolean =>
  sentAt <= Math.max(horizon, now - MAX_AGE_MS);
