import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { Logger } from 'pino';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { signedPathFrom } from '../../net/certificates.ts';
import { privateKeyIn, readCertificates } from '../../node/key-files.ts';
import { readUserFile } from '../../node/user-file.ts';
import { ownTlsFiles, type ServerDirectory } from '../directory.ts';
import { latestProfile } from '../profiles.ts';
import { refusalByApps } from './app-verdict.ts';
import { acceptedBundlePath, issuerBundlePath, readBundle, servedBundlePath, writeBundle } from './bundle.ts';
import { DAY_MS, HOUR_MS } from '../../core/durations.ts';
import type { Credential } from './issue.ts';
import { makeLeaf } from './private-ca.ts';

const RENEW_BEFORE_MS = 30 * DAY_MS;
const LOOK_EVERY_MS = 2000;

/** An operator's own certificate chain and key, checked against each other and the host. */
export async function readOwnCertificate(
  files: { certificate: string; key: string },
  host: string,
): Promise<Credential> {
  const [chain, key] = [
    await readCertificates(files.certificate),
    await readUserFile(files.key, privateKeyIn),
  ];
  // Bundles come in any order, and TLS needs the leaf first.
  const leaf = chain.find((each) => each.checkPrivateKey(createPrivateKey(key)));
  if (!leaf) {
    throw new InvalidInput(`${files.key}: not the key of any certificate in ${files.certificate}`);
  }
  if (!(isIP(host) ? leaf.checkIP(host) : leaf.checkHost(host, { subject: 'never' }))) {
    throw new InvalidInput(`${files.certificate}: the certificate is not for ${host}`);
  }
  return { key, certificate: [...new Set([...signedPathFrom(leaf, chain), ...chain])].map(String).join('') };
}

/** What to serve now. The private CA's leaf is renewed here when its time has come. */
export async function currentCertificate(directory: ServerDirectory): Promise<Credential> {
  const [{ paths, config }, own] = [directory, ownTlsFiles(directory)];
  if (own) return readOwnCertificate(own, config.host);
  const served = await readBundle(servedBundlePath(paths));
  if (Date.parse(new X509Certificate(served.certificate).validTo) - Date.now() > RENEW_BEFORE_MS)
    return served;
  const issuer = await readBundle(issuerBundlePath(paths));
  // Nodes renew on their own, and apps of release 0.1.0 need them all to have the same key.
  const key = config.postgres ? served.key : undefined;
  await writeBundle(servedBundlePath(paths), await makeLeaf(issuer, config.host, key), issuer);
  return readBundle(servedBundlePath(paths));
}

export interface Served extends Credential {
  /** Why apps would refuse the operator's newest certificate. */
  alarm?: string;
}

/** A renewal that apps would refuse is held back, for as long as they accept the certificate before it. */
export async function certificateToServe(directory: ServerDirectory, profile: Profile): Promise<Served> {
  const newest = await currentCertificate(directory);
  const refusal = directory.config.tls && (await refusalByApps(profile, newest));
  if (!refusal) return newest;
  const earlier = await readBundle(acceptedBundlePath(directory.paths)).catch(() => undefined);
  const stillPasses = earlier && !(await refusalByApps(profile, earlier));
  const consequence = stillPasses
    ? `The one before it is served until it expires on ${new X509Certificate(earlier.certificate).validTo}`
    : 'Nobody can connect';
  const alarm = `Apps refuse the new certificate (${refusal.reason}, ${refusal.detail}). ${consequence}. If it comes from a new CA, run "pinline server change-ca" with it`;
  return { ...(stillPasses ? earlier : newest), alarm };
}

/** Follows the certificate on disk. Open connections keep the one that they began with. */
export class CertificateWatch implements Disposable {
  readonly #directory: ServerDirectory;
  readonly #logger: Logger;
  #served: Served | undefined;
  #basis = '';
  #lastProblem = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(directory: ServerDirectory, logger: Logger) {
    this.#directory = directory;
    this.#logger = logger;
  }

  get hasAlarm(): boolean {
    return this.#served?.alarm !== undefined;
  }

  async look(): Promise<Served> {
    const { paths, config } = this.#directory;
    const [newest, { text }] = [await currentCertificate(this.#directory), await latestProfile(paths)];
    // Each hour too, which repeats an alarm and notices an expiry.
    const basis = `${newest.certificate}${text}${Math.floor(Date.now() / HOUR_MS)}`;
    if (this.#served && basis === this.#basis) return this.#served;
    const served = await certificateToServe(this.#directory, parseProfile(text));
    if (served.alarm) this.#logger.error(served.alarm);
    else if (config.tls) await writeBundle(acceptedBundlePath(paths), served);
    this.#basis = basis;
    return (this.#served = served);
  }

  follow(serve: (next: Credential) => void): void {
    let certificate = this.#served?.certificate;
    const lookAgain = async (): Promise<void> => {
      const next = await this.look();
      this.#lastProblem = '';
      if (next.certificate === certificate) return;
      serve(next);
      certificate = next.certificate;
      this.#logger.info('serving a new certificate');
    };
    const complain = (error: unknown): void => {
      // A renewal writes two files, so for a moment they may not match.
      if (messageOf(error) !== this.#lastProblem)
        this.#logger.warn({ cause: messageOf(error) }, 'keeping the present certificate');
      this.#lastProblem = messageOf(error);
    };
    this.#timer = setInterval(() => void lookAgain().catch(complain), LOOK_EVERY_MS);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}
