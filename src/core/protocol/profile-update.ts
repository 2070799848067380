// An update is a signed note (c2sp.org/signed-note) whose text is the whole next profile.
import { InvalidInput, messageOf } from '../parse.ts';
import { Refused } from '../refused.ts';
import {
  isSignedBy,
  parseNote,
  parseVerifierKey,
  signNote,
  type Note,
  type NoteSigner,
} from '../transparency/note.ts';
import { formatProfile, MAX_PROFILE_BYTES, parseProfile, profileHash, type Profile } from './profile.ts';

export type UpdateFault = 'unsigned' | 'notNewer' | 'skipsVersions' | 'wronglyChained' | 'wrongSigner';

export class UpdateRefused extends Refused<UpdateFault> {}

export const updatePath = (serial: number): string => `/profiles/${serial}.signed`;

/** Makes `draft` the successor of the profile in `currentText`. */
export function signUpdate(draft: Profile, currentText: string, signer: NoteSigner): string {
  const chain = { serial: parseProfile(currentText).serial + 1, previous: profileHash(currentText) };
  return signNote(formatProfile({ ...draft, ...chain }), signer);
}

/** Mail and editors add and drop white space at the ends of lines. Nothing that Pinline signs has any there. */
export const tidyNote = (text: string): string =>
  `${text
    .trim()
    .split('\n')
    .map((line) => line.trimEnd())
    .join('\n')}\n`;

/** Undefined for a profile that has no signature lines. */
export function noteIn(text: string): Note | undefined {
  if (text.length > MAX_PROFILE_BYTES) throw new InvalidInput('a profile has at most 256 KiB');
  try {
    return text.includes('\n— ') ? parseNote(tidyNote(text)) : undefined;
  } catch (error) {
    throw new InvalidInput(messageOf(error));
  }
}

/** The text of the next profile. Throws UpdateRefused, or InvalidInput for what is no profile at all. */
export function verifyUpdate(update: string, currentText: string): string {
  const current = parseProfile(currentText);
  const note = noteIn(update);
  const next = parseProfile(note?.text ?? update);
  if (!note) throw new UpdateRefused('unsigned', 'the profile is not signed');
  if (next.serial <= current.serial) {
    throw new UpdateRefused(
      'notNewer',
      `this is version ${next.serial}, and version ${current.serial} is in use`,
    );
  }
  if (next.serial > current.serial + 1) {
    throw new UpdateRefused('skipsVersions', `version ${current.serial + 1} must come first`);
  }
  if (
    !isSignedBy(
      note,
      current.signingKeys.map((key) => parseVerifierKey(key)),
    )
  ) {
    throw new UpdateRefused('wrongSigner', 'no signing key of the present profile signed this text');
  }
  if (next.previous !== profileHash(currentText)) {
    throw new UpdateRefused('wronglyChained', 'the update replaces another profile than the present one');
  }
  return note.text;
}
