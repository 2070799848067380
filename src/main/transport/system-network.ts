import { isIP } from 'node:net';
import { session } from 'electron';
import type { Route } from '../../core/pinning/verdict.ts';

const LOOKUP_TIMEOUT_MS = 10_000;

/** Reads a PAC result. A proxy anywhere in the list counts, and an empty list is a failed look-up. */
export function routeFromPac(result: string): Route {
  const hops = result
    .split(';')
    .map((hop) => hop.trim())
    .filter(Boolean);
  if (hops.length === 0) return { via: 'unknown' };
  const proxy = hops.find((hop) => hop !== 'DIRECT');
  if (!proxy) return { via: 'direct' };
  const [kind = '', address = ''] = proxy.split(/\s+/);
  return { via: 'proxy', proxy: `${kind === 'PROXY' ? 'http' : kind.toLowerCase()}://${address}` };
}

/** The default session follows the system's proxy settings, and is used for these look-ups alone. */
export function systemRoute(url: URL): Promise<Route> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve({ via: 'unknown' }), LOOKUP_TIMEOUT_MS);
    void session.defaultSession
      .resolveProxy(url.origin)
      .then(routeFromPac, (): Route => ({ via: 'unknown' }))
      .then(resolve)
      .finally(() => clearTimeout(timer));
  });
}

/** Node's sockets use Chromium's resolver, so that both adapters reach the same server. */
export async function resolveHost(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  const { endpoints } = await session.defaultSession.resolveHost(host);
  return endpoints.map(({ address }) => address);
}
