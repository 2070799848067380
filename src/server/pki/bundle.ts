// A key and its certificates share one PEM file, so that a crash can never leave them mismatched.
import { join } from 'node:path';
import { InvalidInput } from '../../core/parse.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { replaceFile } from '../../node/files.ts';
import { readUserFile } from '../../node/user-file.ts';
import type { ServerPaths } from '../directory.ts';
import type { Credential } from './issue.ts';

export const servedBundlePath = (paths: ServerPaths): string => join(paths.tls, 'server.pem');
export const issuerBundlePath = (paths: ServerPaths): string => join(paths.tls, 'issuer.pem');

export const writeBundle = (path: string, credential: Credential, ...chain: Credential[]): Promise<void> =>
  replaceFile(
    path,
    [credential.key, credential.certificate, ...chain.map((link) => link.certificate)].join(''),
  );

/** `certificate` holds the whole chain. */
export const readBundle = (path: string): Promise<Credential> =>
  readUserFile(path, (bytes) => {
    const text = decodeTextFile(bytes);
    const start = text.indexOf('-----BEGIN CERTIFICATE-----');
    if (start <= 0) throw new InvalidInput('not a private key followed by its certificate');
    return { key: text.slice(0, start), certificate: text.slice(start) };
  });
