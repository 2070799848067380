import { z } from 'zod';
import { toHex } from '../bytes.ts';
import { tryJson } from '../parse.ts';
import { nameSchema } from '../protocol/names.ts';
import type { LogIdentity } from './checkpoint.ts';
import { ProofError } from './errors.ts';
import { keyEntrySchema, verifyKeyEntry } from './key-entry.ts';

const MAX_DEVICES = 32;

const lookupResponseSchema = z.object({
  results: z.array(
    z.object({
      handle: z.string(),
      devices: z.array(keyEntrySchema.extend({ deviceName: nameSchema })).max(MAX_DEVICES),
    }),
  ),
});
export type LookupResponse = z.infer<typeof lookupResponseSchema>;

export interface Device {
  /** The device's Ed25519 public key, in hex. */
  id: string;
  /** A hint from the server. The log does not vouch for it. */
  name: string;
}

declare const proven: unique symbol;

/** Only `verifyLookup` makes one. */
export interface ProvenKeys {
  readonly [proven]: true;
  readonly handle: string;
  readonly devices: readonly Device[];
}

/** Verifies the body of a `get-public-keys` answer. One bad entry fails all of it, with a ProofError. */
export function verifyLookup(
  body: string,
  handle: string,
  log: LogIdentity & { vrfKey: Uint8Array },
): ProvenKeys {
  const response = tryJson(lookupResponseSchema, body);
  if (!response) throw new ProofError('invalidNoteFormat', 'the answer is not a key lookup');
  const entries = response.results.find((result) => result.handle === handle)?.devices ?? [];
  const devices = new Map<string, Device>();
  for (const entry of entries) {
    const id = toHex(verifyKeyEntry(entry, log, { handle, vrfKey: log.vrfKey }).publicKey);
    devices.set(id, { id, name: entry.deviceName });
  }
  const verified: Omit<ProvenKeys, typeof proven> = { handle, devices: [...devices.values()] };
  return verified as ProvenKeys;
}
