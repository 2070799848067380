import { sha256 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { fromBase64, toHex, utf8 } from '../bytes.ts';
import { InvalidInput, messageOf, parseJson, parseValue } from '../parse.ts';
import { hostOf, hostSchema } from '../pinning/host.ts';
import { pinSchema } from '../pinning/pin.ts';
import type { LogTrust } from '../transparency/log-verifier.ts';
import { parseVerifierKey } from '../transparency/note.ts';
import { base64Schema, nameSchema } from './names.ts';

export const MAX_PROFILE_BYTES = 256 * 1024;

export const sha256HexSchema = z.string().regex(/^[0-9a-f]{64}$/, 'not a SHA-256 hash in hex');

const originSchema = z
  .url({ protocol: /^https$/, error: 'not an https address', abort: true })
  .refine((text) => new URL(text).href === `${new URL(text).origin}/`, 'an origin has no path and no user');

const keySchemaFor = (role: 'log' | 'witness'): z.ZodString =>
  z.string().superRefine((text, context) => {
    try {
      parseVerifierKey(text, role);
    } catch (error) {
      context.addIssue(messageOf(error));
    }
  });
const verifierKeySchema = keySchemaFor('log');
export const witnessKeySchema = keySchemaFor('witness');

const certificateSchema = z
  .string()
  .regex(/^-----BEGIN CERTIFICATE-----\n[\w+/=\n]+-----END CERTIFICATE-----\n?$/, 'not one PEM certificate');

const pinListSchema = z.array(pinSchema).max(32);

const profileSchema = z.object({
  version: z.literal(1, 'this release reads version 1 profiles; update Pinline'),
  serial: z.int().min(1),
  /** The hash of the profile that this one replaces. */
  previous: sha256HexSchema.optional(),
  name: nameSchema,
  origins: z.object({ api: originSchema, log: originSchema, stomp: originSchema, janus: originSchema }),
  hosts: z
    .array(
      z.object({
        host: hostSchema,
        pins: z.object({ ca: pinListSchema, leaf: pinListSchema }),
        trialPins: pinListSchema.optional(),
      }),
    )
    .max(32),
  anchors: z.array(certificateSchema).max(16),
  /** Pinned CAs, for validators that end the path below them. They are not trusted on their own. */
  pinnedIssuers: z.array(certificateSchema).max(16).optional(),
  log: z.object({
    origin: z.string().min(1),
    keys: z.array(verifierKeySchema).min(1).max(8),
    vrfKey: base64Schema(32),
  }),
  witnesses: z.object({
    keys: z.array(witnessKeySchema).max(32),
    quorum: z.int().min(0),
  }),
  signingKeys: z.array(verifierKeySchema).min(1).max(8),
});

export type Profile = z.infer<typeof profileSchema>;
export const SERVICE_NAMES = ['api', 'log', 'stomp', 'janus'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export function parseProfile(text: string): Profile {
  if (text.length > MAX_PROFILE_BYTES) throw new InvalidInput('a profile has at most 256 KiB');
  const profile = parseJson(profileSchema, text);
  if (new Set(profile.hosts.map(({ host }) => host)).size !== profile.hosts.length) {
    throw new InvalidInput('hosts: a host is listed twice');
  }
  // A cosignature does not cover its witness's name, so one key under two names would count twice.
  const witnesses = new Set(
    profile.witnesses.keys.map((key) => toHex(parseVerifierKey(key, 'witness').publicKey)),
  );
  if (witnesses.size !== profile.witnesses.keys.length)
    throw new InvalidInput('witnesses: a key is listed twice');
  if (profile.witnesses.quorum > witnesses.size)
    throw new InvalidInput('witnesses: the quorum is more than there are');
  for (const [service, origin] of Object.entries(profile.origins)) {
    const host = hostOf(new URL(origin));
    const pins = profile.hosts.find((entry) => entry.host === host)?.pins;
    if (!pins || pins.ca.length + pins.leaf.length === 0) {
      throw new InvalidInput(`origins.${service}: there are no pins for ${host}`);
    }
  }
  return profile;
}

/** Always the same text for the same content, so a profile that an editor re-saved still has its hash. */
export const formatProfile = (profile: Profile): string =>
  `${JSON.stringify(parseValue(profileSchema, profile), null, 2)}\n`;

export const profileHash = (text: string): string => toHex(sha256(utf8(text)));

export const logTrustOf = ({ log, witnesses }: Profile): LogTrust => ({
  origin: log.origin,
  keys: log.keys.map((key) => parseVerifierKey(key)),
  witnesses: {
    keys: witnesses.keys.map((key) => parseVerifierKey(key, 'witness')),
    quorum: witnesses.quorum,
  },
  vrfKey: fromBase64(log.vrfKey),
});
