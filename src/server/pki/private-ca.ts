import { randomBytes } from 'node:crypto';
import { replaceFile } from '../../node/files.ts';
import type { ServerPaths } from '../directory.ts';
import { issuerBundlePath, servedBundlePath, writeBundle } from './bundle.ts';
import { issueCertificate, type Credential } from './issue.ts';

const ROOT_DAYS = 20 * 365;
const ISSUER_DAYS = 10 * 365;
const LEAF_DAYS = 90;

// Validators find an issuer by its name, so no two CAs share one.
const uniqueName = (role: string): string => `Pinline ${role} ${randomBytes(4).toString('hex')}`;

export const makeRoot = (): Promise<Credential> =>
  issueCertificate({ name: uniqueName('Root'), role: { ca: true }, days: ROOT_DAYS });

/** The CA that stays on the server, so that the root's key need not. */
export const makeIssuer = (root: Credential): Promise<Credential> =>
  issueCertificate({
    name: uniqueName('Issuer'),
    role: { ca: true, maxDepth: 0 },
    days: ISSUER_DAYS,
    issuer: root,
  });

/** From now on the server issues under this root, whose key it does not keep. */
export async function useRoot(paths: ServerPaths, host: string, root: Credential): Promise<void> {
  const issuer = await makeIssuer(root);
  await writeBundle(issuerBundlePath(paths), issuer);
  await writeBundle(servedBundlePath(paths), await makeLeaf(issuer, host), issuer);
  await replaceFile(paths.anchor, root.certificate);
}

export const makeLeaf = (issuer: Credential, host: string, key?: string): Promise<Credential> =>
  issueCertificate({ key, name: host, role: { ca: false, hosts: [host] }, days: LEAF_DAYS, issuer });
