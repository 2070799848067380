import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fromBase64, toBase64 } from '../core/bytes.ts';

import { formatProfile, type Profile } from '../core/protocol/profile.ts';
import { formatVerifierKey, verifierKeyOf } from '../core/transparency/note.ts';
import { vrfPublicKeyOf, vrfSecretKeyFrom } from '../core/transparency/vrf.ts';
import { formatJson, refuseUnlessEmpty, replaceFile } from '../node/files.ts';
import { newLogOrigin, originOf, pathsIn, type ServerConfig, type ServerSecrets } from './directory.ts';
import { logVerifierKeys } from './log/log-keys.ts';
import { ownCertificate, privateCa } from './pki/first-trust.ts';
import { profilePath } from './profiles.ts';
import { createSigningKey } from '../node/signing-key.ts';
import { createDatabase } from './store/database.ts';

export interface InitOptions {
  dir: string;
  host: string;
  port: number;
  name?: string;
  offlineDir?: string;
  /** The operator's own certificate, in place of a private CA. */
  tls?: { certificate: string; key: string; ca?: string };
}

export interface NewServer {
  dir: string;
  offlineDir: string;
  url: string;
  ca: string;
  pins: string[];
  logKey: string;
  logOrigin: string;
  vrfKey: string;
}

function unusedSibling(dir: string): string {
  let candidate = `${dir}-offline`;
  for (let suffix = 2; existsSync(candidate); suffix++) candidate = `${dir}-offline-${suffix}`;
  return candidate;
}

function makeSecrets(host: string): ServerSecrets {
  return {
    version: 1,
    logOrigin: newLogOrigin(host),
    logKeys: [toBase64(randomBytes(32))],
    vrfKey: toBase64(vrfSecretKeyFrom(randomBytes(64))),
    challengeKey: toBase64(randomBytes(32)),
  };
}

export async function initServer({ host, port, name, tls, ...options }: InitOptions): Promise<NewServer> {
  const dir = resolve(options.dir);
  const offlineDir = resolve(options.offlineDir ?? unusedSibling(dir));
  const paths = pathsIn(dir);
  for (const folder of [dir, offlineDir]) await refuseUnlessEmpty(folder);
  const writeTrust = tls ? await ownCertificate(tls, host) : privateCa(host);
  for (const folder of [offlineDir, paths.tls, paths.profiles])
    await mkdir(folder, { recursive: true, mode: 0o700 });

  const { pins, ...certificates } = await writeTrust(paths, offlineDir);
  const config: ServerConfig = {
    version: 1,
    host,
    port,
    directory: true,
    tls: tls && { certificate: resolve(tls.certificate), key: resolve(tls.key) },
  };
  const secrets = makeSecrets(host);
  const url = originOf(config);
  const log = {
    origin: secrets.logOrigin,
    keys: logVerifierKeys(secrets),
    vrfKey: toBase64(vrfPublicKeyOf(fromBase64(secrets.vrfKey))),
  };
  const signer = await createSigningKey(join(offlineDir, 'profile-signing-key.json'), `${host}/profile`);
  const profile: Profile = {
    version: 1,
    serial: 1,
    name: name ?? host.slice(0, 64),
    origins: { api: url, log: url, stomp: url, janus: url },
    hosts: [{ host, pins }],
    ...certificates,
    log,
    witnesses: { keys: [], quorum: 0 },
    signingKeys: [formatVerifierKey(verifierKeyOf(signer))],
  };
  await replaceFile(profilePath(paths, 1), formatProfile(profile));
  await replaceFile(paths.secrets, formatJson(secrets));
  await (await createDatabase({ sqlite: paths.database })).destroy();
  // Written last: a folder without it is not taken for a server.
  await replaceFile(paths.config, formatJson(config));
  const keys = { logKey: log.keys[0] ?? '', logOrigin: log.origin, vrfKey: log.vrfKey };
  return { dir, offlineDir, url, ca: paths.anchor, pins: [...pins.ca, ...pins.leaf], ...keys };
}
