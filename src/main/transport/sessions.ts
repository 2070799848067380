import { session, type Request as VerifyRequest, type Session } from 'electron';
import { randomId } from '../../node/random-id.ts';

/** Answers to a verify proc. Any Chromium error code is a refusal. */
export const CERTIFICATE_ANSWER = { accept: 0, keepChromiumVerdict: -3, reject: -2 };

/** A session that lives in memory and shares no connection or cached verdict with another. */
export const freshSession = (): Session => session.fromPartition(randomId(), { cache: false });

type Verifier = (request: VerifyRequest) => Promise<number>;

let verifier: Verifier | undefined;

/** Gives every session's verify proc its judge. Returns the function that takes it away again. */
export function guardSessionsWith(next: Verifier): () => void {
  verifier = next;
  return () => {
    if (verifier === next) verifier = undefined;
  };
}

/** Without an account there are no pins, and a session trusts nobody. */
export function closeSessionByDefault(created: Session): void {
  created.setCertificateVerifyProc((request, answer) => {
    if (verifier) verifier(request).then(answer, () => answer(CERTIFICATE_ANSWER.reject));
    else answer(CERTIFICATE_ANSWER.reject);
  });
  created.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  created.setPermissionCheckHandler(() => false);
  // The spell checker would download its dictionaries.
  created.setSpellCheckerEnabled(false);
  created.setSpellCheckerLanguages([]);
}
