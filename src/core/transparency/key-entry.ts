import { z } from 'zod';
import { equalBytes, toBase64, utf8 } from '../bytes.ts';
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

export const deviceVrfInput = (handle: string): Uint8Array => utf8(`device:${handle}`);

export const encodeLeaf = (vrfHash: Uint8Array, publicKey: Uint8Array): Uint8Array =>
  utf8(`${toBase64(vrfHash)}\n${toBase64(publicKey)}\n`);

/**
 * Proves that a key is in the log and, with `owner`, that it is filed under that handle. Without `owner` the
 * entry may be anybody's. Throws a ProofError.
 */
export function verifyKeyEntry(
  entry: KeyEntry,
  log: LogIdentity,
  owner?: { handle: string; vrfKey: Uint8Array },
): { publicKey: Uint8Array; index: bigint; checkpoint: Checkpoint } {
  const proof = parseTlogProof(entry.proof);
  const publicKey = parseBase64(entry.publicKey, 'publicKey', 32);
  const vrfHash = parseBase64(entry.vrfHash, 'vrfHash', 64);
  const checkpoint = verifyCheckpoint(proof.checkpoint, log);

  const leaf = { index: proof.index, hash: leafHash(encodeLeaf(vrfHash, publicKey)) };
  if (!verifyInclusion(leaf, proof.path, checkpoint)) {
    throw new ProofError('invalidInclusionProof', 'the key is not in the tree that the log signed');
  }
  if (owner) {
    const label = proof.extra && vrfVerify(owner.vrfKey, deviceVrfInput(owner.handle), proof.extra);
    if (!label || !equalBytes(label, vrfHash)) {
      throw new ProofError('identityMismatch', 'the entry is not filed under this handle');
    }
  }
  return { publicKey, index: proof.index, checkpoint };
}
