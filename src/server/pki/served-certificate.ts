import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { Logger } from 'pino';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { privateKeyIn, readCertificates } from '../../node/key-files.ts';
import { readUserFile } from '../../node/user-file.ts';
import type { ServerDirectory } from '../directory.ts';
import { issuerBundlePath, readBundle, servedBundlePath, writeBundle } from './bundle.ts';
import { DAY_MS } from '../../core/durations.ts';
import type { Credential } from './issue.ts';
import { makeLeaf } from './private-ca.ts';

const RENEW_BEFORE_MS = 30 * DAY_MS;
const LOOK_EVERY_MS = 5000;

/** An operator's own certificate chain and key, checked against each other and the host. */
export async function readOwnCertificate(
  files: { certificate: string; key: string },
  host: string,
): Promise<Credential> {
  const [chain, key] = [
    await readCertificates(files.certificate),
    await readUserFile(files.key, privateKeyIn),
  ];
  const [leaf] = chain;
  if (!leaf?.checkPrivateKey(createPrivateKey(key))) {
    throw new InvalidInput(`${files.key}: not the key of the first certificate in ${files.certificate}`);
  }
  if (!(isIP(host) ? leaf.checkIP(host) : leaf.checkHost(host, { subject: 'never' }))) {
    throw new InvalidInput(`${files.certificate}: the certificate is not for ${host}`);
  }
  return { key, certificate: chain.map(String).join('') };
}

/** What to serve now. The private CA's leaf is renewed here when its time has come. */
export async function currentCertificate({ paths, config }: ServerDirectory): Promise<Credential> {
  if (config.tls) return readOwnCertificate(config.tls, config.host);
  const served = await readBundle(servedBundlePath(paths));
  if (Date.parse(new X509Certificate(served.certificate).validTo) - Date.now() > RENEW_BEFORE_MS)
    return served;
  const issuer = await readBundle(issuerBundlePath(paths));
  // Nodes renew on their own, and apps of release 0.1.0 need them all to have the same key.
  const key = config.postgres ? served.key : undefined;
  await writeBundle(servedBundlePath(paths), await makeLeaf(issuer, config.host, key), issuer);
  return readBundle(servedBundlePath(paths));
}

/** Calls `serve` with each new certificate. Open connections keep the one that they began with. */
export function watchCertificate(
  directory: ServerDirectory,
  first: Credential,
  serve: (next: Credential) => void,
  logger: Logger,
): Disposable {
  let [served, lastProblem] = [first, ''];
  async function look(): Promise<void> {
    try {
      const next = await currentCertificate(directory);
      lastProblem = '';
      if (next.certificate === served.certificate) return;
      serve(next);
      served = next;
      logger.info('serving a new certificate');
    } catch (error) {
      // A renewal writes two files, so for a moment they may not match.
      if (messageOf(error) !== lastProblem)
        logger.warn({ cause: messageOf(error) }, 'keeping the present certificate');
      lastProblem = messageOf(error);
    }
  }
  return setInterval(() => void look(), LOOK_EVERY_MS);
}
