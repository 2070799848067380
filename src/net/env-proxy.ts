import { getProxyForUrl } from 'proxy-from-env';
import type { Route } from '../core/pinning/verdict.ts';

/** Reads `https_proxy`, `all_proxy` and `no_proxy`, in either case. */
export function routeFromEnvironment(url: URL): Route {
  const proxy = getProxyForUrl(`https://${url.host}`);
  return proxy ? { via: 'proxy', proxy } : { via: 'direct' };
}
