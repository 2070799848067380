import { equalBytes, fromBase64, tryBase64 } from '../../core/bytes.ts';
import { InvalidInput } from '../../core/parse.ts';
import { base64Schema, typedHandleSchema } from '../../core/protocol/names.ts';
import { decodeTextFile } from '../../core/text-file.ts';

import { keyEntrySchema, verifyKeyEntry, type KeyEntry } from '../../core/transparency/key-entry.ts';
import {
  makeVerifierKey,
  parseNote,
  parseVerifierKey,
  type VerifierKey,
} from '../../core/transparency/note.ts';
import { parseTlogProof } from '../../core/transparency/tlog-proof.ts';
import { readUserFile } from '../../node/user-file.ts';
import { parseUserJson } from '../../node/user-json.ts';
import { parseOption, readOption } from '../shared/option.ts';

interface Options {
  logKey: string;
  origin?: string;
  handle?: string;
  vrfKey?: string;
}

/** A raw key has no name, so it takes the one under which its key ID appears in the note. */
function namedFromNote(publicKey: Uint8Array, entry: KeyEntry): VerifierKey[] {
  return parseNote(parseTlogProof(entry.proof).checkpoint).signatures.flatMap(({ name, keyId }) => {
    const key = makeVerifierKey(name, publicKey);
    return equalBytes(key.id, keyId) ? [key] : [];
  });
}

function ownerFrom({ handle, vrfKey }: Options): { handle: string; vrfKey: Uint8Array } | undefined {
  if (handle === undefined) return undefined;
  if (vrfKey === undefined) throw new InvalidInput('--handle needs --vrf-key');
  return {
    handle: parseOption('--handle', typedHandleSchema, handle),
    vrfKey: fromBase64(parseOption('--vrf-key', base64Schema(32), vrfKey.trim())),
  };
}

export async function run(file: string, options: Options): Promise<void> {
  const logKey =
    tryBase64(options.logKey.trim(), 32) ??
    readOption('--log-key', () => parseVerifierKey(options.logKey.trim()));
  const owner = ownerFrom(options);
  const entry = await readUserFile(file, (bytes) => parseUserJson(keyEntrySchema, decodeTextFile(bytes)));
  const keys = logKey instanceof Uint8Array ? namedFromNote(logKey, entry) : [logKey];
  verifyKeyEntry(entry, { origin: options.origin ?? keys[0]?.name ?? '', keys }, owner);
  console.log('ok');
}
