// For each job: the next profile, and what changes on the server with it. Nothing is written here.
import { randomBytes, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { toBase64 } from '../../core/bytes.ts';
import { InvalidInput } from '../../core/parse.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { parseVerifierKey } from '../../core/transparency/note.ts';
import { certificatesInFile, readCertificates } from '../../node/key-files.ts';
import { originOf, type ServerConfig, type ServerDirectory } from '../directory.ts';
import { logVerifierKeys } from '../log/log-keys.ts';
import { refuseWhileRunning, secretsOfNewLog } from '../maintenance.ts';
import { acceptedBundlePath, readBundle, servedBundlePath } from '../pki/bundle.ts';
import { casAbove } from '../pki/first-trust.ts';
import { listAccounts } from '../store/accounts.ts';
import { withDatabase } from '../store/database.ts';
import type { PendingChange, Plan } from './formats.ts';
import { swapCas, withAnchor } from './pins.ts';

export interface OwnFiles {
  certificate: string;
  key: string;
  ca?: string;
}

export interface Present extends ServerDirectory {
  profile: Profile;
}

const absolute = ({ certificate, key }: OwnFiles): OwnFiles => ({
  certificate: resolve(certificate),
  key: resolve(key),
});

/** The CAs of the certificate that apps have been accepting. */
async function presentCas(present: Present): Promise<X509Certificate[]> {
  const { config, paths } = present;
  const bundle = await readBundle(config.tls ? acceptedBundlePath(paths) : servedBundlePath(paths)).catch(
    () => undefined,
  );
  const served = bundle ? certificatesInFile(Buffer.from(bundle.certificate)) : [];
  return [...served.filter(({ ca }) => ca), ...(await readCertificates(paths.anchor))];
}

async function toOwnCertificate(
  present: Present,
  files: OwnFiles,
  host = present.config.host,
): Promise<Omit<Plan, 'job'>> {
  const { cas, root, isPrivate } = await casAbove(files, host);
  const swapped = swapCas(present.profile, await presentCas(present), cas);
  const draft = {
    ...(isPrivate ? withAnchor(swapped, String(root)) : swapped),
    pinnedIssuers: [...new Set([...(swapped.pinnedIssuers ?? []), String(root)])],
  };
  return { draft, config: { tls: absolute(files) }, anchor: String(root) };
}

export async function changeCa(present: Present, files: OwnFiles | undefined): Promise<Plan> {
  if (files) return { job: 'change-ca', ...(await toOwnCertificate(present, files)) };
  if (present.config.tls)
    throw new InvalidInput('this server uses its own certificate: name the new one with --cert and --key');
  return { job: 'change-ca', draft: present.profile, step: 'newRoot' };
}

export async function useBackup(present: Present, files: OwnFiles | undefined): Promise<Plan> {
  if (files) return { job: 'use-backup', ...(await toOwnCertificate(present, files)), step: 'backupKey' };
  if (present.config.tls)
    throw new InvalidInput(
      'have a CA sign backup.csr from the offline folder, and name the result with --cert, and backup.key with --key',
    );
  return { job: 'use-backup', draft: present.profile, step: 'backupRoot' };
}

export function rotateKey({ profile, secrets }: Present, which: 'log' | 'signing'): Plan {
  if (which === 'signing') return { job: 'rotate-key', draft: profile, step: 'signingKey' };
  const next = { ...secrets, logKeys: [...secrets.logKeys, toBase64(randomBytes(32))] };
  const keys = logVerifierKeys(next).slice(-1);
  const witnesses =
    profile.witnesses.keys.length > 0
      ? ` First have each witness run "pinline witness add-log --dir DIR --log-key ${keys.join()}".`
      : '';
  return {
    job: 'rotate-key',
    draft: { ...profile, log: { ...profile.log, keys } },
    secrets: next,
    advice: `The log signs with the old key too. Destroy that in a day or so, with "pinline server log-key retire".${witnesses}`,
  };
}

function withWitnesses(
  { profile }: Present,
  witnesses: NonNullable<ServerConfig['witnesses']>,
  keys: string[],
  quorum: number,
): Omit<Plan, 'job'> {
  const advice =
    quorum === 0
      ? 'No witness has to confirm the log now.'
      : `${quorum} of ${keys.length} witness(es) must now confirm the log.`;
  return { draft: { ...profile, witnesses: { keys, quorum } }, config: { witnesses }, advice };
}

export function addWitness(
  present: Present,
  witness: { url: string; key: string },
  quorum: number | undefined,
): Plan {
  const { witnesses } = present.profile;
  const others = present.config.witnesses?.filter(({ key }) => key !== witness.key) ?? [];
  const keys = [...new Set([...witnesses.keys, witness.key])];
  return {
    job: 'add-witness',
    ...withWitnesses(present, [...others, witness], keys, quorum ?? Math.max(1, witnesses.quorum)),
  };
}

export function removeWitness(present: Present, nameOrKey: string, quorum: number | undefined): Plan {
  const { witnesses } = present.profile;
  const stays = (key: string): boolean =>
    key !== nameOrKey && parseVerifierKey(key, 'witness').name !== nameOrKey;
  const keys = witnesses.keys.filter(stays);
  if (keys.length === witnesses.keys.length)
    throw new InvalidInput(`${nameOrKey} is not a witness of this server`);
  const others = present.config.witnesses?.filter(({ key }) => stays(key)) ?? [];
  return {
    job: 'remove-witness',
    ...withWitnesses(present, others, keys, quorum ?? Math.min(witnesses.quorum, keys.length)),
  };
}

export async function move(
  present: Present,
  { host = present.config.host, port = present.config.port },
  files: OwnFiles | undefined,
): Promise<Plan> {
  const { config } = present;
  const [from, to] = [originOf(config), originOf({ ...config, host, port })];
  if (from === to) throw new InvalidInput(`the server is at ${to} already`);
  const own = files && (await toOwnCertificate(present, files, host));
  const profile = own?.draft ?? present.profile;
  const moved = (origin: string): string => (new URL(origin).origin === from ? to : origin);
  const { api, log, stomp, janus } = profile.origins;
  const hosts = profile.hosts.filter((entry) => entry.host !== host || host === config.host);
  const formerPorts = [...new Set([...(config.formerPorts ?? []), config.port])].filter(
    (each) => each !== port,
  );
  return {
    job: 'move',
    ...own,
    draft: {
      ...profile,
      origins: { api: moved(api), log: moved(log), stomp: moved(stomp), janus: moved(janus) },
      hosts: hosts.map((entry) => (entry.host === config.host ? { ...entry, host } : entry)),
    },
    config: { ...own?.config, host, port, formerPorts },
    advice: `Apps learn of the move at ${from}, within a day of being opened. Keep that address leading here until all have.`,
  };
}

async function whatToReview(present: Present): Promise<string> {
  const accounts = await withDatabase(present, listAccounts);
  const handles = (list: typeof accounts): string => list.map(({ handle }) => handle).join(', ') || 'nobody';
  return [
    'The backup knows nothing of what came after it. Review these before you start the server:',
    `- Disable or remove again whoever has left since. Enabled now: ${handles(accounts.filter(({ isDisabled }) => !isDisabled))}.`,
    `- Check the administrators. They are: ${handles(accounts.filter(({ isAdmin }) => isAdmin))}.`,
    '- Every invitation is void. Invite again those who have yet to join, or who joined after the backup.',
    '- Devices that were revoked since work again. Their owners are asked to revoke them anew; reset an account if in doubt.',
    ...(present.config.tls
      ? ['- The certificate is a copy. Point "tls" in server.json at the files that are renewed.']
      : []),
  ].join('\n');
}

/** `earlier` is a restore that was refused, whose key the witnesses may have been given since. */
export async function restore(present: Present, earlier: PendingChange | undefined): Promise<Plan> {
  await refuseWhileRunning(present);
  const secrets = (earlier?.job === 'restore' ? earlier.secrets : undefined) ?? secretsOfNewLog(present);
  const log = { ...present.profile.log, origin: secrets.logOrigin, keys: logVerifierKeys(secrets) };
  return {
    job: 'restore',
    draft: { ...present.profile, log },
    secrets,
    step: 'catchUp',
    advice: await whatToReview(present),
  };
}
