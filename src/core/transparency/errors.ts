import { Refused } from '../refused.ts';

export type ProofErrorName =
  | 'invalidNoteFormat'
  | 'invalidBase64'
  | 'signatureVerificationFailed'
  | 'unknownOrigin'
  | 'invalidInclusionProof'
  | 'identityMismatch'
  | 'logForked'
  | 'logRolledBack'
  | 'invalidTile'
  | 'incompleteLookup'
  | 'otherLog'
  | 'notWitnessed'
  | 'staleCheckpoint'
  | 'wrongClock';

/** The log answered, and the answer does not prove what it claims. Never used for "unreachable". */
export class ProofError extends Refused<ProofErrorName> {}
