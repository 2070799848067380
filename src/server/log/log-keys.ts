import { randomBytes } from 'node:crypto';
import { fromBase64, toBase64 } from '../../core/bytes.ts';
import { InvalidInput } from '../../core/parse.ts';
import { parseProfile } from '../../core/protocol/profile.ts';
import { formatVerifierKey, verifierKeyOf, type NoteSigner } from '../../core/transparency/note.ts';
import { formatJson, replaceFile } from '../../node/files.ts';
import type { ServerDirectory, ServerSecrets } from '../directory.ts';
import { latestProfile } from '../profiles.ts';

/** The log signs with all of its keys, so that apps on the old profile and the new both accept it. */
export const logSigners = ({ logOrigin, logKeys }: ServerSecrets): NoteSigner[] =>
  logKeys.map((key) => ({ name: logOrigin, secretKey: fromBase64(key) }));

export const logVerifierKeys = (secrets: ServerSecrets): string[] =>
  logSigners(secrets).map(verifierKeyOf).map(formatVerifierKey);

/** Returns the new verifier key. */
export async function addLogKey({ paths, secrets }: ServerDirectory): Promise<string> {
  const next = { ...secrets, logKeys: [...secrets.logKeys, toBase64(randomBytes(32))] };
  await replaceFile(paths.secrets, formatJson(next));
  return logVerifierKeys(next).at(-1) ?? '';
}

/** Destroys the keys that the latest profile no longer lists. Returns how many. */
export async function retireLogKeys({ paths, secrets }: ServerDirectory): Promise<number> {
  const listed = parseProfile((await latestProfile(paths)).text).log.keys;
  const verifierKeys = logVerifierKeys(secrets);
  const logKeys = secrets.logKeys.filter((_key, index) => listed.includes(verifierKeys[index] ?? ''));
  if (logKeys.length === 0) throw new InvalidInput("the latest profile lists none of this server's log keys");
  await replaceFile(paths.secrets, formatJson({ ...secrets, logKeys }));
  return secrets.logKeys.length - logKeys.length;
}
