import { z } from 'zod';
import { normalizeHost } from '../pinning/host.ts';

export const turnUrlSchema = z
  .string()
  .regex(/^turn:(\[[\da-f:]+\]|[\w.-]+)(:\d+)?(\?transport=(udp|tcp))?$/i, 'not a turn: address');

/** How a call's media travels. */
export const callRouteSchema = z.object({
  via: z.enum(['janus', 'direct']),
  relay: z
    .object({
      urls: z.array(turnUrlSchema).max(8),
      username: z.string().max(200),
      credential: z.string().max(200),
    })
    .optional(),
});
export type CallRoute = z.infer<typeof callRouteSchema>;

/** The app contacts only its own server, so a relay counts only on a host of the profile. */
export function confineRoute(route: CallRoute, hosts: readonly string[]): CallRoute {
  const hostOf = (url: string): string => normalizeHost(/^turn:(\[.*\]|[^:?]*)/i.exec(url)?.[1] ?? '') ?? '';
  const urls = route.relay?.urls.filter((url) => hosts.includes(hostOf(url))) ?? [];
  return { via: route.via, relay: route.relay && urls.length > 0 ? { ...route.relay, urls } : undefined };
}
