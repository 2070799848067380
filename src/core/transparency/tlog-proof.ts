// c2sp.org/tlog-proof
import { toBase64 } from '../bytes.ts';
import { ProofError } from './errors.ts';
import { parseBase64, parseUint64 } from './fields.ts';
import { HASH_BYTES } from './merkle.ts';

const HEADER = 'c2sp.org/tlog-proof@v1';
const MAX_PROOF_LENGTH = 128 * 1024;
const MAX_PATH_HASHES = 64;

export interface TlogProof {
  extra?: Uint8Array;
  index: bigint;
  path: Uint8Array[];
  /** Still to be verified. */
  checkpoint: string;
}

export function formatTlogProof({ extra, index, path, checkpoint }: TlogProof): string {
  const extraLines = extra ? [`extra ${toBase64(extra)}`] : [];
  return [HEADER, ...extraLines, `index ${index}`, ...path.map(toBase64), '', checkpoint].join('\n');
}

export function parseTlogProof(text: string): TlogProof {
  if (text.length > MAX_PROOF_LENGTH) throw new ProofError('invalidNoteFormat', 'the proof is over 128 KiB');
  const separator = text.indexOf('\n\n');
  const lines = text.slice(0, separator).split('\n');
  if (separator < 0 || lines.shift() !== HEADER) {
    throw new ProofError('invalidNoteFormat', `the proof is not a ${HEADER} document`);
  }
  const extra = lines[0]?.startsWith('extra ') ? lines.shift()?.slice('extra '.length) : undefined;
  const index = parseUint64(/^index (.*)$/.exec(lines.shift() ?? '')?.[1], 'the index');
  if (lines.length > MAX_PATH_HASHES) throw new ProofError('invalidNoteFormat', 'the path is too long');
  return {
    ...(extra !== undefined && { extra: parseBase64(extra, 'the extra line') }),
    index,
    path: lines.map((line) => parseBase64(line, 'a path hash', HASH_BYTES)),
    checkpoint: text.slice(separator + 2),
  };
}
