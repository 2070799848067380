export type ProofErrorName =
  | 'invalidNoteFormat'
  | 'invalidBase64'
  | 'signatureVerificationFailed'
  | 'unknownOrigin'
  | 'invalidInclusionProof'
  | 'identityMismatch';

/** The log answered, and the answer does not prove what it claims. Never used for "unreachable". */
export class ProofError extends Error {
  readonly reason: ProofErrorName;

  constructor(reason: ProofErrorName, detail: string) {
    super(detail);
    this.reason = reason;
  }
}
