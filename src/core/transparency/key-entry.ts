import { z } from 'zod';
import { equalBytes, toBase64, tryBase64, utf8 } from '../bytes.ts';
import { base64Schema } from '../protocol/names.ts';
import { verifyCheckpoint, type Checkpoint, type LogIdentity } from './checkpoint.ts';
import { ProofError } from './errors.ts';
import { parseBase64 } from './fields.ts';
import { verifyInclusion } from './inclusion.ts';
import { leafHash } from './merkle.ts';
import { parseTlogProof } from './tlog-proof.ts';
import { vrfVerify } from './vrf.ts';

/** The fields stay loose here so that the verifier can name what is wrong with them. */
export const keyEntrySchema = z.object({ publicKey: z.string(), vrfHash: z.string(), proof: z.string() });
export type KeyEntry = z.infer<typeof keyEntrySchema>;

/** Each handle has two labels in the log: one for its keys, one for their revocations. */
export type LabelKind = 'device' | 'revoked';

export const labelProofsSchema = z.object({ device: base64Schema(80), revoked: base64Schema(80) });
export type LabelProofs = z.infer<typeof labelProofsSchema>;

export const vrfInput = (kind: LabelKind, handle: string): Uint8Array => utf8(`${kind}:${handle}`);

export const encodeLeaf = (vrfHash: Uint8Array, publicKey: Uint8Array): Uint8Array =>
  utf8(`${toBase64(vrfHash)}\n${toBase64(publicKey)}\n`);

const leafDecoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Undefined for any other form of entry, which no inclusion proof of a key can match. */
export function decodeLeaf(entry: Uint8Array): { vrfHash: Uint8Array; publicKey: Uint8Array } | undefined {
  const [label = '', key = '', end, ...more] = leafDecoder.decode(entry).split('\n');
  const [vrfHash, publicKey] = [tryBase64(label, 64), tryBase64(key, 32)];
  return vrfHash && publicKey && end === '' && more.length === 0 ? { vrfHash, publicKey } : undefined;
}

/** The two costly steps, which a caller may remember the results of. */
export interface EntryChecks {
  checkpoint(signed: string): Checkpoint;
  /** The label that a VRF proof shows to be the expected owner's. Without this, the entry may be anybody's. */
  ownersLabel?(proof: Uint8Array): Uint8Array | undefined;
}

export function checkKeyEntry(
  entry: KeyEntry,
  checks: EntryChecks,
): { publicKey: Uint8Array; checkpoint: Checkpoint } {
  const proof = parseTlogProof(entry.proof);
  const publicKey = parseBase64(entry.publicKey, 'publicKey', 32);
  const vrfHash = parseBase64(entry.vrfHash, 'vrfHash', 64);
  const checkpoint = checks.checkpoint(proof.checkpoint);

  const leaf = { index: proof.index, hash: leafHash(encodeLeaf(vrfHash, publicKey)) };
  if (!verifyInclusion(leaf, proof.path, checkpoint)) {
    throw new ProofError('invalidInclusionProof', 'the key is not in the tree that the log signed');
  }
  if (checks.ownersLabel) {
    const label = proof.extra && checks.ownersLabel(proof.extra);
    if (!label || !equalBytes(label, vrfHash))
      throw new ProofError('identityMismatch', 'the entry is not filed under this handle');
  }
  return { publicKey, checkpoint };
}

/** Proves that a key is in the log and, with `owner`, that it is filed under that handle. Throws a ProofError. */
export const verifyKeyEntry = (
  entry: KeyEntry,
  log: LogIdentity,
  owner?: { handle: string; vrfKey: Uint8Array },
): ReturnType<typeof checkKeyEntry> =>
  checkKeyEntry(entry, {
    checkpoint: (signed) => verifyCheckpoint(signed, log),
    ownersLabel: owner && ((proof) => vrfVerify(owner.vrfKey, vrfInput('device', owner.handle), proof)),
  });
