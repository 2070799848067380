import { existsSync } from 'node:fs';
import { randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { InvalidInput } from '../core/parse.ts';
import { hostForUrl, hostSchema } from '../core/pinning/host.ts';
import { pinSetSchema } from '../core/pinning/pin-set.ts';
import { base64Schema } from '../core/protocol/names.ts';
import { turnUrlSchema } from '../core/protocol/call-route.ts';
import { witnessKeySchema } from '../core/protocol/profile.ts';
import { readUserJson } from '../node/user-json.ts';

const portSchema = z.int().min(1).max(65535);

export const postgresUrlSchema = z.string().regex(/^postgres(ql)?:\/\//, 'not a postgres:// address');

export const configSchema = z.strictObject({
  version: z.literal(1),
  host: hostSchema,
  port: portSchema,
  /** Everyone can find and call everyone, with no contact request. */
  directory: z.boolean().optional(),
  /** False forbids guests. */
  guests: z.boolean().optional(),
  postgres: postgresUrlSchema.optional(),
  nats: z.strictObject({ servers: z.array(z.string()).min(1), token: z.string().optional() }).optional(),
  metrics: z.strictObject({ address: z.string().optional(), port: portSchema }).optional(),
  /** Ports that the server has moved from, and still answers on, for apps that have yet to learn of the move. */
  formerPorts: z.array(portSchema).max(8).optional(),
  /** TCP proxies that begin each connection with a PROXY protocol header. */
  proxies: z
    .array(z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], 'not an IP address or range'))
    .max(32)
    .optional(),
  /** For a server behind a port forward. */
  listen: z.strictObject({ address: z.string().optional(), port: portSchema.optional() }).optional(),
  /** The operator's own certificate chain and key. Without them, the private CA issues. */
  tls: z.strictObject({ certificate: z.string(), key: z.string() }).optional(),
  /** Sent as Public-Key-Pins and Public-Key-Pins-Report-Only. */
  hpkp: z
    .array(pinSetSchema.partial({ host: true }))
    .max(2)
    .optional(),
  witnesses: z
    .array(z.strictObject({ url: z.url({ protocol: /^https?$/ }), key: witnessKeySchema }))
    .max(32)
    .optional(),
  /** A TURN server that shares `secret`, on a host of the profile. */
  turn: z
    .strictObject({
      urls: z.array(turnUrlSchema).min(1).max(8),
      secret: z.string().regex(/^[\w+/=-]{16,}$/, 'at least 16 letters and digits'),
    })
    .optional(),
  media: z
    .strictObject({
      /** False makes calls direct, even where Janus is installed. */
      janus: z.boolean().optional(),
      /** Janus hosts that someone else runs. Every node lists them in the same order. */
      hosts: z
        .array(
          z.strictObject({ url: z.url({ protocol: /^wss?$/ }), apiSecret: z.string(), adminKey: z.string() }),
        )
        .min(1)
        .optional(),
      publicAddress: z.union([z.ipv4(), z.ipv6()]).optional(),
      ports: z.tuple([portSchema, portSchema]).optional(),
    })
    .optional(),
});
export type ServerConfig = z.infer<typeof configSchema>;

export const allowsGuests = ({ config }: { config: ServerConfig }): boolean => config.guests ?? true;

export const secretsSchema = z.object({
  version: z.literal(1),
  logOrigin: z.string(),
  logKeys: z.array(base64Schema(32)).min(1),
  vrfKey: base64Schema(32),
  challengeKey: base64Schema(32),
});
export type ServerSecrets = z.infer<typeof secretsSchema>;

const FILES = {
  config: 'server.json',
  secrets: 'secrets.json',
  database: 'pinline.sqlite',
  anchor: 'ca.pem',
  tls: 'tls',
  profiles: 'profiles',
  releases: 'releases',
  janus: 'janus',
  root: '.',
  pending: 'pending-change.json',
  journal: 'unfinished-change.json',
};
export type ServerPaths = Record<keyof typeof FILES, string>;

export const pathsIn = (dir: string): ServerPaths =>
  Object.fromEntries(
    Object.entries(FILES).map(([role, name]) => [role, join(resolve(dir), name)]),
  ) as ServerPaths;

export interface ServerDirectory {
  paths: ServerPaths;
  config: ServerConfig;
  secrets: ServerSecrets;
}

export const originOf = ({ host, port }: ServerConfig): string =>
  new URL(`https://${hostForUrl(host)}:${port}`).origin;

export async function openServerDirectory(dir: string): Promise<ServerDirectory> {
  const paths = pathsIn(dir);
  if (!existsSync(paths.config)) {
    throw new InvalidInput(`${paths.config}: no such file; make a server with "pinline server init"`);
  }
  return {
    paths,
    config: await readUserJson(paths.config, configSchema),
    secrets: await readUserJson(paths.secrets, secretsSchema),
  };
}

/** The operator's own certificate and key. Paths that are not absolute start at the server's folder. */
export const ownTlsFiles = ({ config: { tls }, paths }: ServerDirectory): ServerConfig['tls'] =>
  tls && { certificate: tlsPath(paths, tls.certificate), key: tlsPath(paths, tls.key) };

/** Release 0.1.0 started them at the working directory, which still counts where the server's folder has no such file. */
const tlsPath = ({ root }: ServerPaths, path: string): string =>
  existsSync(resolve(root, path)) || !existsSync(path) ? resolve(root, path) : resolve(path);

/** The random part keeps a new log from being mistaken for an earlier one on the same host. */
export const newLogOrigin = (host: string): string => `${host}/kt/${randomBytes(4).toString('hex')}`;

export function listenAddressOf({ host, port, listen }: ServerConfig): { host: string; port: number } {
  const at = (address: string): { host: string; port: number } => ({
    host: listen?.address ?? address,
    port: listen?.port ?? port,
  });
  if (host === 'localhost' || host.endsWith('.localhost')) return at('127.0.0.1');
  if (host === '::1' || (isIP(host) && host.startsWith('127.'))) return at(host);
  const hasIPv6 = Object.values(networkInterfaces()).some((list) =>
    list?.some(({ family }) => family === 'IPv6'),
  );
  return at(hasIPv6 ? '::' : '0.0.0.0');
}
