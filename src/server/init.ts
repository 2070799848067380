import { randomBytes, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fromBase64, toBase64 } from '../core/bytes.ts';
import { InvalidInput } from '../core/parse.ts';
import { pinOf } from '../core/pinning/pin.ts';
import { formatProfile, type Profile } from '../core/protocol/profile.ts';
import { formatVerifierKey, verifierKeyOf } from '../core/transparency/note.ts';
import { vrfPublicKeyOf, vrfSecretKeyFrom } from '../core/transparency/vrf.ts';
import { linkOf } from '../net/certificates.ts';
import { replaceFile } from '../node/files.ts';
import { originOf, pathsIn, type ServerConfig, type ServerSecrets } from './directory.ts';
import { issuerBundlePath, servedBundlePath, writeBundle } from './pki/bundle.ts';
import { makeIssuer, makeLeaf, makeRoot } from './pki/private-ca.ts';
import { createDatabase } from './store/database.ts';

export interface InitOptions {
  dir: string;
  host: string;
  port: number;
  name?: string;
  offlineDir?: string;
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

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

async function refuseUnlessEmpty(dir: string): Promise<void> {
  if (existsSync(dir) && (await readdir(dir)).length > 0) {
    throw new InvalidInput(`${dir}: the folder is not empty, and init never overwrites`);
  }
}

function unusedSibling(dir: string): string {
  let candidate = `${dir}-offline`;
  for (let suffix = 2; existsSync(candidate); suffix++) candidate = `${dir}-offline-${suffix}`;
  return candidate;
}

function makeSecrets(host: string): ServerSecrets {
  return {
    version: 1,
    // The random part keeps a new log from being mistaken for an earlier one on the same host.
    logOrigin: `${host}/kt/${randomBytes(4).toString('hex')}`,
    logKey: toBase64(randomBytes(32)),
    vrfKey: toBase64(vrfSecretKeyFrom(randomBytes(64))),
    challengeKey: toBase64(randomBytes(32)),
  };
}

export async function initServer({ host, port, name, ...options }: InitOptions): Promise<NewServer> {
  const dir = resolve(options.dir);
  const offlineDir = resolve(options.offlineDir ?? unusedSibling(dir));
  const paths = pathsIn(dir);
  for (const folder of [dir, offlineDir]) await refuseUnlessEmpty(folder);
  for (const folder of [offlineDir, paths.tls, paths.profiles])
    await mkdir(folder, { recursive: true, mode: 0o700 });

  const [root, backupRoot] = [await makeRoot(), await makeRoot()];
  const issuer = await makeIssuer(root);
  const signer = { name: `${host}/profile`, secretKey: randomBytes(32) };
  await writeBundle(join(offlineDir, 'root.pem'), root);
  await writeBundle(join(offlineDir, 'backup-root.pem'), backupRoot);
  await replaceFile(
    join(offlineDir, 'profile-signing-key.json'),
    json({ version: 1, name: signer.name, secretKey: toBase64(signer.secretKey) }),
  );
  await writeBundle(issuerBundlePath(paths), issuer);
  await writeBundle(servedBundlePath(paths), await makeLeaf(issuer, host), issuer);
  await replaceFile(paths.anchor, root.certificate);

  const config: ServerConfig = { version: 1, host, port };
  const secrets = makeSecrets(host);
  const url = originOf(config);
  const anchors = [root.certificate, backupRoot.certificate];
  const pins = anchors.flatMap((pem) => pinOf(linkOf(new X509Certificate(pem)).key) ?? []);
  const logKey = formatVerifierKey(
    verifierKeyOf({ name: secrets.logOrigin, secretKey: fromBase64(secrets.logKey) }),
  );
  const vrfKey = toBase64(vrfPublicKeyOf(fromBase64(secrets.vrfKey)));
  const profile: Profile = {
    version: 1,
    serial: 1,
    name: name ?? host.slice(0, 64),
    origins: { api: url, log: url, stomp: url, janus: url },
    hosts: [{ host, pins: { ca: pins, leaf: [] } }],
    anchors,
    log: { origin: secrets.logOrigin, keys: [logKey], vrfKey },
    witnesses: { keys: [], quorum: 0 },
    signingKeys: [formatVerifierKey(verifierKeyOf(signer))],
  };
  await replaceFile(join(paths.profiles, '1.json'), formatProfile(profile));
  await replaceFile(paths.secrets, json(secrets));
  await createDatabase(paths.database);
  // Written last: a folder without it is not taken for a server.
  await replaceFile(paths.config, json(config));
  return { dir, offlineDir, url, ca: paths.anchor, pins, logKey, logOrigin: secrets.logOrigin, vrfKey };
}
