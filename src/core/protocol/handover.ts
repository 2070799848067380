// What a device hands to one that it links, version 1. The server carries it, and can neither read nor forge it.
import type { KeyPair } from 'hpke';
import { z } from 'zod';
import { fromBase64, fromHex, toBase64, tryBase64, utf8 } from '../bytes.ts';
import { loadSuite } from '../call/key-exchange.ts';
import { verify } from '../ed25519.ts';
import { parseJson } from '../parse.ts';
import { base64Schema, deviceIdSchema, handleSchema } from './names.ts';

export const MAX_HANDOVER_BYTES = 3.5 * 1024 * 1024;

export const trustRecordSchema = z.object({
  handle: handleSchema,
  /** Empty for someone whose keys the user has yet to confirm. */
  devices: z.array(z.object({ id: deviceIdSchema, name: z.string() })),
  verified: z.boolean(),
});
export const nicknameSchema = z.object({ handle: handleSchema, nickname: z.string() });
/** Someone whom the user chose or spoke to, under the name that they had then. */
export const acquaintanceSchema = z.object({
  handle: handleSchema,
  name: z.string().optional(),
  hasSpoken: z.boolean(),
});

const handoverSchema = z.object({
  version: z.literal(1),
  trust: z.object({ rebuilt: z.boolean(), records: z.array(trustRecordSchema) }),
  contacts: z.object({
    blocked: z.array(handleSchema),
    nicknames: z.array(nicknameSchema),
    known: z.array(acquaintanceSchema).optional(),
    favourites: z.array(handleSchema).optional(),
  }),
  ownKeys: z.object({ acknowledged: z.array(deviceIdSchema), revoked: z.array(deviceIdSchema) }),
});
export type Handover = z.infer<typeof handoverSchema>;

export const handoverKeySchema = z.object({ key: base64Schema(1216), signature: base64Schema(64) });
export type HandoverKey = z.infer<typeof handoverKeySchema>;

export const sealedHandoverSchema = z.object({
  encapsulation: base64Schema(1120),
  ciphertext: z
    .string()
    .max(MAX_HANDOVER_BYTES)
    .refine((text) => tryBase64(text) !== undefined, 'not base64'),
  signature: base64Schema(64),
});
export type SealedHandover = z.infer<typeof sealedHandoverSchema>;

/** The two devices, which the code on both screens has authenticated. */
export interface LinkParties {
  code: string;
  by: string;
  device: string;
}

type Sign = (bytes: Uint8Array) => string;

const bound = (purpose: string, { code, by, device }: LinkParties, ...fields: string[]): Uint8Array =>
  utf8([`pinline/${purpose}/v1`, code, by, device, ...fields].join('\n'));

export async function offerHandoverKey(
  parties: LinkParties,
  { publicKey }: KeyPair,
  sign: Sign,
): Promise<HandoverKey> {
  const key = toBase64(await (await loadSuite()).SerializePublicKey(publicKey));
  return { key, signature: sign(bound('handover-key', parties, key)) };
}

/** Throws unless the new device signed the key. */
export async function sealHandover(
  handover: Handover,
  parties: LinkParties,
  { key, signature }: HandoverKey,
  sign: Sign,
): Promise<SealedHandover> {
  if (!verify(fromBase64(signature), bound('handover-key', parties, key), fromHex(parties.device)))
    throw new Error('the new device did not sign the key for the handover');
  const suite = await loadSuite();
  const recipient = await suite.DeserializePublicKey(fromBase64(key));
  const { encapsulatedSecret, ctx } = await suite.SetupSender(recipient, {
    info: bound('handover', parties),
  });
  const encapsulation = toBase64(encapsulatedSecret);
  const ciphertext = toBase64(await ctx.Seal(utf8(JSON.stringify(handover))));
  return {
    encapsulation,
    ciphertext,
    signature: sign(bound('handover', parties, encapsulation, ciphertext)),
  };
}

/** Throws unless the approving device sealed it for this link. */
export async function openHandover(
  { encapsulation, ciphertext, signature }: SealedHandover,
  parties: LinkParties,
  keyPair: KeyPair,
): Promise<Handover> {
  if (
    !verify(fromBase64(signature), bound('handover', parties, encapsulation, ciphertext), fromHex(parties.by))
  )
    throw new Error('the other device did not sign the handover');
  const suite = await loadSuite();
  const context = await suite.SetupRecipient(keyPair, fromBase64(encapsulation), {
    info: bound('handover', parties),
  });
  return parseJson(handoverSchema, new TextDecoder().decode(await context.Open(fromBase64(ciphertext))));
}
