import { z } from 'zod';

/** One spelling per host: lower case, Punycode, no trailing dot, IPv6 compressed and without brackets. */
export function normalizeHost(host: string): string | undefined {
  if (/[\s/\\?#@%*]/.test(host)) return undefined;
  try {
    const { hostname } = new URL(`https://${hostForUrl(host.replace(/^\[(.*)\]$/, '$1'))}`);
    const name = hostname.replace(/^\[|\]$|\.$/g, '');
    return /^[\w:-]+(\.[\w-]+)*$/.test(name) && name.length <= 253 ? name : undefined;
  } catch {
    return undefined;
  }
}

export const hostForUrl = (host: string): string => (host.includes(':') ? `[${host}]` : host);

export const hostOf = (url: URL): string => normalizeHost(url.hostname) ?? url.hostname;

export const endpointOf = (url: URL): { host: string; port: number } => ({
  host: hostOf(url),
  port: Number(url.port || 443),
});

export const hostSchema = z.string().transform((text, context) => {
  const host = normalizeHost(text);
  if (host === undefined) context.addIssue('not a host name or an IP address');
  return host ?? z.NEVER;
});
