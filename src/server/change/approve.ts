// The half of a change that runs where the offline keys are.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { InvalidInput } from '../../core/parse.ts';
import { signUpdate, verifyUpdate } from '../../core/protocol/profile-update.ts';
import { parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { Refused } from '../../core/refused.ts';
import { formatVerifierKey, verifierKeyOf, type NoteSigner } from '../../core/transparency/note.ts';
import { parseCertificates } from '../../net/certificates.ts';
import { createFile, readIfPresent, replaceFile } from '../../node/files.ts';
import { randomId } from '../../node/random-id.ts';
import { createSigningKey, readSigningKey } from '../../node/signing-key.ts';
import { writeBackupKey } from '../pki/backup-key.ts';
import { bundleOf, readBundle } from '../pki/bundle.ts';
import type { Credential } from '../pki/issue.ts';
import { makeIssuer, makeRoot } from '../pki/private-ca.ts';
import type { Approval, ChangeRequest } from './formats.ts';
import { pinOfPem, swapCas, withAnchor } from './pins.ts';

/** New files never replace old ones, so a change that is given up halfway leaves every key in use as it was. */
const newName = (role: string, ending: string): string =>
  `${role}-${new Date().toISOString().slice(0, 10)}-${randomId().slice(0, 4)}${ending}`;

async function readAll<T>(dir: string, ending: string, read: (path: string) => Promise<T>): Promise<T[]> {
  const names = (await readdir(dir)).filter((name) => name.endsWith(ending)).sort();
  return (await Promise.allSettled(names.map((name) => read(join(dir, name))))).flatMap((each) =>
    each.status === 'fulfilled' ? [each.value] : [],
  );
}

async function signerFor(dir: string, { signingKeys }: Profile): Promise<NoteSigner> {
  const signer = (await readAll(dir, '.json', readSigningKey)).find((each) =>
    signingKeys.includes(formatVerifierKey(verifierKeyOf(each))),
  );
  if (!signer)
    throw new Refused('wrongSigner', `${dir} holds no key that may sign this server's next profile.`);
  return signer;
}

async function pinnedRoots(dir: string, profile: Profile): Promise<Credential[]> {
  const pinned = profile.anchors
    .map(pinOfPem)
    .filter((pin) => profile.hosts.every(({ pins }) => pins.ca.includes(pin)));
  return (await readAll(dir, '.pem', readBundle)).filter(
    ({ certificate, key }) =>
      pinned.includes(pinOfPem(certificate)) &&
      new X509Certificate(certificate).checkPrivateKey(createPrivateKey(key)),
  );
}

async function createRoot(dir: string, role: string): Promise<Credential> {
  const root = await makeRoot();
  await createFile(join(dir, newName(role, '.pem')), bundleOf(root));
  return root;
}

/** Returns the draft as the step leaves it, and the root to issue under if that changes. */
async function takeStep(
  dir: string,
  draft: Profile,
  { step, root }: ChangeRequest,
): Promise<{ draft: Profile; issueUnder?: Credential }> {
  const withoutRoot = (): Profile => swapCas(draft, parseCertificates(root ? [root] : []), []);
  switch (step) {
    case undefined:
      return { draft };
    case 'newRoot': {
      const issueUnder = await createRoot(dir, 'root');
      return { draft: withAnchor(withoutRoot(), issueUnder.certificate), issueUnder };
    }
    case 'backupRoot': {
      const [issueUnder] = await pinnedRoots(dir, withoutRoot());
      if (!issueUnder)
        throw new Refused(
          'noBackupPin',
          `${dir} holds no spare root that apps trust. Use "pinline server change-ca".`,
        );
      return {
        draft: withAnchor(withoutRoot(), (await createRoot(dir, 'backup-root')).certificate),
        issueUnder,
      };
    }
    case 'backupKey': {
      const { pin } = await writeBackupKey(
        join(dir, newName('backup', '')),
        draft.hosts.map(({ host }) => host),
      );
      return {
        draft: {
          ...draft,
          hosts: draft.hosts.map((entry) => ({
            ...entry,
            pins: { ...entry.pins, leaf: [...entry.pins.leaf, pin] },
          })),
        },
      };
    }
    case 'signingKey': {
      const old = verifierKeyOf(await signerFor(dir, draft));
      const signer = await createSigningKey(join(dir, newName('profile-signing-key', '.json')), old.name);
      const spares = draft.signingKeys.filter((key) => key !== formatVerifierKey(old));
      return { draft: { ...draft, signingKeys: [...spares, formatVerifierKey(verifierKeyOf(signer))] } };
    }
    case 'catchUp': {
      const isStillTrusted = root === undefined || draft.anchors.map(pinOfPem).includes(pinOfPem(root));
      return { draft, issueUnder: isStillTrusted ? undefined : (await pinnedRoots(dir, draft)).at(-1) };
    }
  }
}

/** The updates after `previous` that were signed here. Apps may hold them, so a restored server must go on from the last. */
async function signedSince(dir: string, previous: string): Promise<{ updates: string[]; latest: string }> {
  const update = (
    await readIfPresent(join(dir, 'profiles', `${parseProfile(previous).serial + 1}.signed`))
  )?.toString();
  if (update === undefined) return { updates: [], latest: previous };
  const { updates, latest } = await signedSince(dir, verifyUpdate(update, previous));
  return { updates: [update, ...updates], latest };
}

export async function approve(
  dir: string,
  request: ChangeRequest,
): Promise<{ approval: Approval; before: Profile; after: Profile }> {
  if (!existsSync(dir)) throw new InvalidInput(`${dir}: no such folder`);
  const isRestore = request.step === 'catchUp';
  const { updates, latest } = isRestore
    ? await signedSince(dir, request.previous)
    : { updates: [], latest: request.previous };
  const [before, asked] = [parseProfile(latest), parseProfile(request.draft)];
  const signer = await signerFor(dir, before);
  // Whoever has taken over the server could otherwise ask for the right to sign.
  const wanted = isRestore ? { ...before, log: asked.log } : { ...asked, signingKeys: before.signingKeys };
  const { draft, issueUnder } = await takeStep(dir, wanted, request);
  const update = signUpdate(draft, latest, signer);
  const after = parseProfile(verifyUpdate(update, latest));
  await mkdir(join(dir, 'profiles'), { recursive: true });
  await replaceFile(join(dir, 'profiles', `${after.serial}.signed`), update);
  const ca = issueUnder && { issuer: await makeIssuer(issueUnder), root: issueUnder.certificate };
  return {
    approval: { version: 1, kind: 'approval', id: request.id, updates: [...updates, update], ca },
    before,
    after,
  };
}
