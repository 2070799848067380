// c2sp.org/signed-note
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, equalBytes, toBase64, toHex, tryBase64, utf8 } from '../bytes.ts';
import { publicKeyOf, sign, verify } from '../ed25519.ts';
import { InvalidInput } from '../parse.ts';
import { ProofError } from './errors.ts';
import { parseBase64 } from './fields.ts';

const KEY_TYPES = { log: 0x01, witness: 0x04 };
type KeyRole = keyof typeof KEY_TYPES;
const KEY_ID_BYTES = 4;
const MAX_SIGNATURES = 100;

export interface VerifierKey {
  name: string;
  role: KeyRole;
  id: Uint8Array;
  publicKey: Uint8Array;
}

export interface NoteSigner {
  name: string;
  secretKey: Uint8Array;
}

export interface Note {
  text: string;
  signatures: { name: string; keyId: Uint8Array; signature: Uint8Array }[];
}

export function makeVerifierKey(name: string, publicKey: Uint8Array, role: KeyRole = 'log'): VerifierKey {
  if (!/^[^\s+]+$/u.test(name)) throw new InvalidInput('a key name must not be empty or hold a space or "+"');
  const digest = sha256(concatBytes(utf8(`${name}\n`), Uint8Array.of(KEY_TYPES[role]), publicKey));
  return { name, role, id: digest.slice(0, KEY_ID_BYTES), publicKey };
}

export const verifierKeyOf = (signer: NoteSigner): VerifierKey =>
  makeVerifierKey(signer.name, publicKeyOf(signer.secretKey));

export const formatVerifierKey = (key: VerifierKey): string =>
  `${key.name}+${toHex(key.id)}+${toBase64(concatBytes(Uint8Array.of(KEY_TYPES[key.role]), key.publicKey))}`;

export function parseVerifierKey(text: string, role: KeyRole = 'log'): VerifierKey {
  const [, name = '', id, encoded = ''] = /^([^+]+)\+([0-9a-f]{8})\+(.+)$/.exec(text) ?? [];
  const bytes = tryBase64(encoded, 33);
  if (bytes?.[0] !== KEY_TYPES[role])
    throw new InvalidInput(`not an Ed25519 ${role === 'witness' ? 'witness' : 'verifier'} key (name+id+key)`);
  const key = makeVerifierKey(name, bytes.slice(1), role);
  if (toHex(key.id) !== id)
    throw new InvalidInput("the verifier key's ID does not belong to its name and key");
  return key;
}

function parseSignatureLine(line: string): Note['signatures'][number] {
  const [, name, encoded] = /^— ([^\s+]+) (\S+)$/u.exec(line) ?? [];
  if (!name || !encoded) throw new ProofError('invalidNoteFormat', 'a signature line is malformed');
  const bytes = parseBase64(encoded, 'a signature');
  if (bytes.length <= KEY_ID_BYTES) throw new ProofError('invalidNoteFormat', 'a signature is too short');
  return { name, keyId: bytes.slice(0, KEY_ID_BYTES), signature: bytes.slice(KEY_ID_BYTES) };
}

/** The caller caps the length of `note`. */
export function parseNote(note: string): Note {
  // eslint-disable-next-line no-control-regex -- the format forbids exactly these
  if (/[\x00-\x09\x0b-\x1f]|\p{Surrogate}/u.test(note)) {
    throw new ProofError('invalidNoteFormat', 'the note holds a control character');
  }
  const separator = note.lastIndexOf('\n\n');
  const lines = note.slice(separator + 2, -1).split('\n');
  if (separator < 0 || !note.endsWith('\n') || lines.length > MAX_SIGNATURES) {
    throw new ProofError('invalidNoteFormat', 'the note is not text, a blank line and signatures');
  }
  return { text: note.slice(0, separator + 1), signatures: lines.map(parseSignatureLine) };
}

export const isLineOf = (line: Note['signatures'][number], key: VerifierKey): boolean =>
  key.name === line.name && equalBytes(key.id, line.keyId);

/** True when a known key signed the note, and no line under a known key is bad. Other lines are ignored. */
export function isSignedBy(note: Note, keys: readonly VerifierKey[]): boolean {
  const results = note.signatures.flatMap((line) =>
    keys
      .filter((key) => isLineOf(line, key))
      .map((key) => verify(line.signature, utf8(note.text), key.publicKey)),
  );
  return results.length > 0 && results.every(Boolean);
}

export const signatureLine = ({ name, id }: VerifierKey, signature: Uint8Array): string =>
  `— ${name} ${toBase64(concatBytes(id, signature))}\n`;

export function signNote(text: string, ...signers: NoteSigner[]): string {
  const lines = signers.map((signer) =>
    signatureLine(verifierKeyOf(signer), sign(utf8(text), signer.secretKey)),
  );
  return `${text}\n${lines.join('')}`;
}
