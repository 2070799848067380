import type { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { InvalidInput } from '../../core/parse.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { hasIssued, parseCertificates, signedPathFrom, spkiPinOf } from '../../net/certificates.ts';
import { publicRoots } from '../../net/trust-roots.ts';
import { replaceFile } from '../../node/files.ts';
import { certificatesInFile, readCertificates } from '../../node/key-files.ts';
import type { ServerPaths } from '../directory.ts';
import { writeBackupKey } from './backup-key.ts';
import { acceptedBundlePath, writeBundle } from './bundle.ts';
import { makeRoot, useRoot } from './private-ca.ts';
import { readOwnCertificate } from './served-certificate.ts';

export type FirstTrust = Pick<Profile, 'anchors' | 'pinnedIssuers'> & {
  pins: Profile['hosts'][number]['pins'];
};

/** Writes the keys and certificates of a new server, once its folders exist. */
export type TrustWriter = (paths: ServerPaths, offlineDir: string) => Promise<FirstTrust>;

/** The backup is a second root, trusted and pinned from the start, so moving to it needs no update. */
export const privateCa =
  (host: string): TrustWriter =>
  async (paths, offlineDir) => {
    const [root, backup] = [await makeRoot(), await makeRoot()];
    await writeBundle(join(offlineDir, 'root.pem'), root);
    await writeBundle(join(offlineDir, 'backup-root.pem'), backup);
    await useRoot(paths, host, root);
    const anchors = [root.certificate, backup.certificate];
    return {
      anchors,
      pins: { ca: parseCertificates(anchors).map(({ publicKey }) => spkiPinOf(publicKey)), leaf: [] },
    };
  };

/** The CAs above an operator's own certificate, nearest first. The last is a root that apps can be given. */
export async function casAbove(
  files: { certificate: string; key: string; ca?: string },
  host: string,
): Promise<{ cas: X509Certificate[]; root: X509Certificate; isPrivate: boolean }> {
  const { certificate } = await readOwnCertificate(files, host);
  const served = certificatesInFile(Buffer.from(certificate));
  const anchors = files.ca === undefined ? [] : await readCertificates(files.ca);
  const roots = [...anchors, ...parseCertificates(publicRoots())];
  const path = signedPathFrom(served[0] as X509Certificate, [...roots, ...served]);
  const root = roots.find((candidate) => path.at(-1)?.raw.equals(candidate.raw));
  if (!root || !hasIssued(root, root) || path.length < 2) {
    throw new InvalidInput(
      `${files.certificate}: the chain leads to no trusted root; include its intermediates, or name its root with --ca`,
    );
  }
  return { cas: path.slice(1), root, isPrivate: anchors.includes(root) };
}

/**
 * Pins every CA of the chain, root included, so that renewals and new intermediates pass, and a backup leaf key
 * that any other CA can certify. The leaf's own key is left out, because most renewals replace it.
 */
export async function ownCertificate(
  files: Parameters<typeof casAbove>[0],
  host: string,
): Promise<TrustWriter> {
  const { cas, root, isPrivate } = await casAbove(files, host);
  return async (paths, offlineDir) => {
    await replaceFile(paths.anchor, String(root));
    await writeBundle(acceptedBundlePath(paths), await readOwnCertificate(files, host));
    const backup = await writeBackupKey(offlineDir, [host]);
    const pins = { ca: cas.map(({ publicKey }) => spkiPinOf(publicKey)), leaf: [backup.pin] };
    return { pins, anchors: isPrivate ? [String(root)] : [], pinnedIssuers: [String(root)] };
  };
}
