import { z } from 'zod';
import { normalizeHost } from '../pinning/host.ts';
import { handleSchema, randomIdSchema } from './names.ts';

export const turnUrlSchema = z
  .string()
  .regex(/^turns?:(\[[\da-f:]+\]|[\w.-]+)(:\d+)?(\?transport=(udp|tcp))?$/i, 'not a turn: or turns: address');

export const isTurnOverTls = (url: string): boolean => /^turns:/i.test(url);

export function turnEndpointOf(url: string): { host: string; port: number } {
  const [, host = '', port] = /^turns?:(\[.*\]|[^:?]*)(?::(\d+))?/i.exec(url) ?? [];
  return { host: normalizeHost(host) ?? '', port: Number(port ?? (isTurnOverTls(url) ? 5349 : 3478)) };
}

/** An app of release 0.1.0 names no protocol, and cannot read a route that holds a `turns:` address. */
export const routeRequestSchema = z.object({ callId: randomIdSchema, protocol: z.int().optional() });

/** How a call's media travels. */
export const callRouteSchema = z.object({
  via: z.enum(['janus', 'direct']),
  /** The version of the tunnel that this server offers through its TLS port, if any. */
  tunnel: z.int().optional(),
  /** Who has told the server that they have left. */
  left: z.array(handleSchema).optional(),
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
  const urls = route.relay?.urls.filter((url) => hosts.includes(turnEndpointOf(url).host)) ?? [];
  return { ...route, relay: route.relay && urls.length > 0 ? { ...route.relay, urls } : undefined };
}
