// The body of add-checkpoint, in c2sp.org/tlog-witness.
import { sha256 } from '@noble/hashes/sha2.js';
import { toBase64, toHex, utf8 } from '../bytes.ts';
import { ProofError } from './errors.ts';
import { parseBase64, parseUint64 } from './fields.ts';
import { HASH_BYTES } from './merkle.ts';

const MAX_PROOF_LINES = 63;

export interface WitnessRequest {
  oldSize: bigint;
  proof: Uint8Array[];
  checkpoint: string;
}

export const formatWitnessRequest = ({ oldSize, proof, checkpoint }: WitnessRequest): string =>
  [`old ${oldSize}`, ...proof.map(toBase64), '', checkpoint].join('\n');

/** Names a log in the address of a witness's latest checkpoint. */
export const originHash = (origin: string): string => toHex(sha256(utf8(origin)));

export function parseWitnessRequest(text: string): WitnessRequest {
  const separator = text.indexOf('\n\n');
  const [first = '', ...lines] = text.slice(0, separator).split('\n');
  if (separator < 0 || lines.length > MAX_PROOF_LINES) {
    throw new ProofError('invalidNoteFormat', 'not an old size, a proof, a blank line and a checkpoint');
  }
  return {
    oldSize: parseUint64(/^old (.*)$/.exec(first)?.[1], 'the old size'),
    proof: lines.map((line) => parseBase64(line, 'a proof hash', HASH_BYTES)),
    checkpoint: text.slice(separator + 2),
  };
}
