import { randomBytes } from 'node:crypto';
import { issueCertificate, type Credential } from './issue.ts';

const ROOT_DAYS = 20 * 365;
const ISSUER_DAYS = 10 * 365;
export const LEAF_DAYS = 90;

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

export const makeLeaf = (issuer: Credential, host: string): Promise<Credential> =>
  issueCertificate({ name: host, role: { ca: false, hosts: [host] }, days: LEAF_DAYS, issuer });
