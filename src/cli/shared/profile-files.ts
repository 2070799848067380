import { z } from 'zod';
import { parseJson } from '../../core/parse.ts';
import { pinSetSchema, type PinSet } from '../../core/pinning/pin-set.ts';
import { parseProfile, type Profile } from '../../core/protocol/profile.ts';
import { noteIn } from '../../core/protocol/profile-update.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import { readUserFile } from '../../node/user-file.ts';

const profileIn = (text: string): Profile => parseProfile(noteIn(text)?.text ?? text);

/** A profile, signed or not. No signature is checked. */
export const readProfile = (path: string): Promise<Profile> =>
  readUserFile(path, (bytes) => profileIn(decodeTextFile(bytes)));

/** What `pins import` prints, or the pins of a profile. */
export const readPinSets = (path: string): Promise<PinSet[]> =>
  readUserFile(path, (bytes) => {
    const text = decodeTextFile(bytes);
    if (text.trimStart().startsWith('[')) return parseJson(z.array(pinSetSchema), text);
    return profileIn(text)
      .hosts.flatMap(({ host, pins, trialPins = [] }) => [
        { host, pins: [...pins.ca, ...pins.leaf], enforce: true, includeSubdomains: false },
        { host, pins: trialPins, enforce: false, includeSubdomains: false },
      ])
      .filter(({ pins }) => pins.length > 0);
  });
