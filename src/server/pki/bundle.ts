// A key and its certificates share one PEM file, so that a crash can never leave them mismatched.
import { join } from 'node:path';
import { replaceFile } from '../../node/files.ts';
import { certificatesInFile, privateKeyIn } from '../../node/key-files.ts';
import { readUserFile } from '../../node/user-file.ts';
import type { ServerPaths } from '../directory.ts';
import type { Credential } from './issue.ts';

export const servedBundlePath = (paths: ServerPaths): string => join(paths.tls, 'server.pem');
/** The last of the operator's own certificates that apps accepted. */
export const acceptedBundlePath = (paths: ServerPaths): string => join(paths.tls, 'last-accepted.pem');
export const issuerBundlePath = (paths: ServerPaths): string => join(paths.tls, 'issuer.pem');

export const writeBundle = (path: string, credential: Credential, ...chain: Credential[]): Promise<void> =>
  replaceFile(path, bundleOf(credential, ...chain));

export const bundleOf = (credential: Credential, ...chain: Credential[]): string =>
  [credential.key, credential.certificate, ...chain.map((link) => link.certificate)].join('');

/** `certificate` holds the whole chain. */
export const readBundle = (path: string): Promise<Credential> =>
  readUserFile(path, (bytes) => ({
    key: privateKeyIn(bytes),
    certificate: certificatesInFile(bytes).map(String).join(''),
  }));
