// The two parts of a change that run on the server: asking for it, and carrying it out.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parseValue } from '../../core/parse.ts';
import { tidyNote, verifyUpdate } from '../../core/protocol/profile-update.ts';
import { formatProfile, parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import { readCertificates } from '../../node/key-files.ts';
import { randomId } from '../../node/random-id.ts';
import { readUserJson } from '../../node/user-json.ts';
import { configSchema, type ServerDirectory, type ServerPaths } from '../directory.ts';
import { TAKEN_WITHIN_MS } from '../live-settings.ts';
import { isRunning, refuseWhileRunning, voidCredentials } from '../maintenance.ts';
import { bundleOf, issuerBundlePath, readBundle, servedBundlePath } from '../pki/bundle.ts';
import type { Credential } from '../pki/issue.ts';
import { makeLeaf } from '../pki/private-ca.ts';
import { certificateToServe } from '../pki/served-certificate.ts';
import { latestProfile, profilePath } from '../profiles.ts';
import { withDatabase } from '../store/database.ts';
import {
  pendingSchema,
  type Approval,
  type ChangeRequest,
  type PendingChange,
  type Plan,
} from './formats.ts';
import { changeFiles } from './journal.ts';
import { refuseLockOut } from './lock-out.ts';

const changed = (
  directory: ServerDirectory,
  { config, secrets }: Pick<PendingChange, 'config' | 'secrets'>,
): ServerDirectory => ({
  ...directory,
  config: parseValue(configSchema, { ...directory.config, ...config }),
  secrets: secrets ?? directory.secrets,
});

export const pendingChangeIn = async ({ pending }: ServerPaths): Promise<PendingChange | undefined> =>
  existsSync(pending) ? readUserJson(pending, pendingSchema) : undefined;

/** What will be served afterwards, and the files that make it so. */
async function certificateAfter(
  before: ServerDirectory,
  after: ServerDirectory,
  profile: Profile,
  ca?: Approval['ca'],
): Promise<{ served: Credential; files: { path: string; content: string }[] }> {
  const { paths, config } = after;
  if (config.tls || (!ca && config.host === before.config.host))
    return { served: await certificateToServe(after, profile), files: [] };
  const issuer = ca?.issuer ?? (await readBundle(issuerBundlePath(paths)));
  const leaf = await makeLeaf(issuer, config.host);
  const files = [
    { path: issuerBundlePath(paths), content: bundleOf(issuer) },
    { path: servedBundlePath(paths), content: bundleOf(leaf, issuer) },
    ...(ca ? [{ path: paths.anchor, content: ca.root }] : []),
  ];
  return { served: { key: leaf.key, certificate: leaf.certificate + issuer.certificate }, files };
}

/** Checks all that can be checked without the offline keys, so that nobody fetches those in vain. */
export async function requestChange(
  directory: ServerDirectory,
  { draft, step, ...plan }: Plan,
): Promise<ChangeRequest> {
  const { paths } = directory;
  const [id, { text: previous }, next] = [randomId(), await latestProfile(paths), changed(directory, plan)];
  const profile = parseProfile(formatProfile(draft));
  // The offline step of these replaces the certificate or the profile that would be checked.
  if (step !== 'newRoot' && step !== 'backupRoot' && step !== 'catchUp')
    await refuseLockOut(
      next,
      (await certificateAfter(directory, next, profile)).served,
      profile,
      parseProfile(previous),
    );
  await replaceFile(paths.pending, formatJson({ version: 1, id, ...plan }));
  const root = next.config.tls ? undefined : String((await readCertificates(paths.anchor))[0]);
  return { version: 1, kind: 'request', id, previous, draft: formatProfile(profile), step, root };
}

/** Checks everything, and then changes all or nothing. Returns what to tell the operator. */
export async function applyChange(
  directory: ServerDirectory,
  { id, updates, ca }: Approval,
): Promise<string> {
  const { paths } = directory;
  const pending = await pendingChangeIn(paths);
  if (pending?.id !== id)
    throw new Refused(
      'notRequested',
      'This approval is not for the change that was last requested here, or it has been applied.',
    );
  const { text: previous } = await latestProfile(paths);
  let text = previous;
  const profiles = updates.flatMap((update) => {
    const { serial } = parseProfile((text = verifyUpdate(update, text)));
    return [
      { path: join(paths.profiles, `${serial}.signed`), content: tidyNote(update) },
      { path: profilePath(paths, serial), content: text },
    ];
  });
  const [next, profile] = [changed(directory, pending), parseProfile(text)];
  const { served, files } = await certificateAfter(directory, next, profile, ca);
  await refuseLockOut(next, served, profile, parseProfile(previous));

  if (pending.job === 'restore') {
    await refuseWhileRunning(directory);
    await withDatabase(directory, async (db) => {
      await voidCredentials(db);
      await db.deleteFrom('published_checkpoint').execute();
    });
  }
  const settings = [
    ...(pending.secrets ? [{ path: paths.secrets, content: formatJson(next.secrets) }] : []),
    ...(pending.config ? [{ path: paths.config, content: formatJson(next.config) }] : []),
    ...(pending.anchor ? [{ path: paths.anchor, content: pending.anchor }] : []),
  ];
  // No app may be told of a key, a witness or a port before the running server has it.
  const mustWait = settings.length > 0 && (await isRunning(directory));
  await changeFiles(paths, settings, () => delay(mustWait ? TAKEN_WITHIN_MS : 0), [...files, ...profiles]);
  return [`Published version ${profile.serial}`, pending.advice].filter(Boolean).join('\n');
}
