// c2sp.org/tlog-checkpoint
import { toBase64 } from '../bytes.ts';
import { ProofError } from './errors.ts';
import { parseBase64, parseUint64 } from './fields.ts';
import { HASH_BYTES } from './merkle.ts';
import { isSignedBy, parseNote, signNote, type NoteSigner, type VerifierKey } from './note.ts';

export interface Checkpoint {
  origin: string;
  size: bigint;
  root: Uint8Array;
}

export interface SignedCheckpoint extends Checkpoint {
  note: string;
}

export interface LogIdentity {
  origin: string;
  keys: readonly VerifierKey[];
}

export const signCheckpoint = ({ origin, size, root }: Checkpoint, ...signers: NoteSigner[]): string =>
  signNote(`${origin}\n${size}\n${toBase64(root)}\n`, ...signers);

function parseBody(text: string): Checkpoint {
  const [origin, size, root, ...extensions] = text.slice(0, -1).split('\n');
  if (!origin || !root || extensions.includes('')) {
    throw new ProofError('invalidNoteFormat', 'the checkpoint is not an origin, a size and a root hash');
  }
  return {
    origin,
    size: parseUint64(size, 'the tree size'),
    root: parseBase64(root, 'the root', HASH_BYTES),
  };
}

/** What a note claims, whoever signed it. */
export const claimedCheckpoint = (signed: string): Checkpoint => parseBody(parseNote(signed).text);

export function verifyCheckpoint(signed: string, log: LogIdentity): Checkpoint {
  const note = parseNote(signed);
  const checkpoint = parseBody(note.text);
  if (!isSignedBy(note, log.keys)) {
    throw new ProofError('signatureVerificationFailed', 'the checkpoint is not signed by the pinned log key');
  }
  if (checkpoint.origin !== log.origin) {
    throw new ProofError('unknownOrigin', 'the checkpoint belongs to another log');
  }
  return checkpoint;
}
