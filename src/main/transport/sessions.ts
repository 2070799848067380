import { session, type Session } from 'electron';
import { randomId } from '../../node/random-id.ts';

/** Answers to a verify proc. Any Chromium error code is a refusal. */
export const CERTIFICATE_ANSWER = { accept: 0, keepChromiumVerdict: -3, reject: -2 };

/** A session that lives in memory and shares no connection or cached verdict with another. */
export const freshSession = (): Session => session.fromPartition(randomId(), { cache: false });

/** Until a session is given a verify proc of its own, it trusts nobody. */
export function closeSessionByDefault(created: Session): void {
  created.setCertificateVerifyProc((_request, answer) => answer(CERTIFICATE_ANSWER.reject));
  created.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  created.setPermissionCheckHandler(() => false);
  // The spell checker would download its dictionaries.
  created.setSpellCheckerEnabled(false);
  created.setSpellCheckerLanguages([]);
}
