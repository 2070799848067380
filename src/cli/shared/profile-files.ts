import { z } from 'zod';
import { InvalidInput } from '../../core/parse.ts';
import { pinSetSchema, type PinSet } from '../../core/pinning/pin-set.ts';
import { parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { noteIn } from '../../core/protocol/profile-update.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { readUserFile } from '../../node/user-file.ts';
import { parseUserJson } from '../../node/user-json.ts';

/** The path of the first key in `written` that reading it dropped. */
function droppedKey(written: unknown, read: unknown): string | undefined {
  if (typeof written !== 'object' || written === null) return undefined;
  for (const [key, value] of Object.entries(written)) {
    if (!Object.hasOwn(read as object, key)) return key;
    const inner = droppedKey(value, (read as Record<string, unknown>)[key]);
    if (inner !== undefined) return `${key}.${inner}`;
  }
  return undefined;
}

function profileIn(file: string, isDraft = false): Profile {
  const text = noteIn(file)?.text ?? file;
  const [written, profile] = [parseUserJson(z.unknown(), text), parseProfile(text)];
  const dropped = isDraft ? droppedKey(written, profile) : undefined;
  if (dropped !== undefined)
    throw new InvalidInput(`${dropped}: a profile has no such key. Check its spelling and its capitals`);
  return profile;
}

/** Apps ignore a key that they do not know, so in a profile that is about to be signed it is a slip. */
export const readDraft = (path: string): Promise<Profile> =>
  readUserFile(path, (bytes) => profileIn(decodeTextFile(bytes), true));

/** A profile, signed or not. No signature is checked. */
export const readProfile = (path: string): Promise<Profile> =>
  readUserFile(path, (bytes) => profileIn(decodeTextFile(bytes)));

/** What `pins import` prints, or the pins of a profile. */
export const readPinSets = (path: string): Promise<PinSet[]> =>
  readUserFile(path, (bytes) => {
    const text = decodeTextFile(bytes);
    if (text.trimStart().startsWith('[')) return parseUserJson(z.array(pinSetSchema), text);
    return profileIn(text)
      .hosts.flatMap(({ host, pins, trialPins = [] }) => [
        { host, pins: [...pins.ca, ...pins.leaf], enforce: true, includeSubdomains: false },
        { host, pins: trialPins, enforce: false, includeSubdomains: false },
      ])
      .filter(({ pins }) => pins.length > 0);
  });
