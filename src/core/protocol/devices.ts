// Linking, naming and revoking devices, version 1.
import { z } from 'zod';
import { handoverKeySchema, sealedHandoverSchema } from './handover.ts';
import { base64Schema, deviceIdSchema, nameSchema, randomIdSchema } from './names.ts';

export const LINK_LIFETIME_MS = 10 * 60 * 1000;

export const linkCodeSchema = z.object({ code: randomIdSchema });

/** From the new device, which repeats it until it is linked. `acceptance` follows once its user has confirmed. */
export const linkOfferSchema = linkCodeSchema.extend({
  device: deviceIdSchema,
  deviceName: nameSchema,
  acceptance: base64Schema(64).optional(),
  handoverKey: handoverKeySchema.optional(),
});
export type LinkOffer = z.infer<typeof linkOfferSchema>;

/** From the device that made the code, likewise. */
export const linkReviewSchema = linkCodeSchema.extend({ approval: base64Schema(64).optional() });
export type LinkReview = z.infer<typeof linkReviewSchema>;

export const linkHandoverSchema = linkCodeSchema.extend({ handover: sealedHandoverSchema });

export const linkStatusSchema = z.object({
  offer: z
    .object({ device: deviceIdSchema, deviceName: nameSchema, handoverKey: handoverKeySchema.optional() })
    .optional(),
  /** The new key is in the log, and its witnesses have yet to confirm that. */
  awaitsWitnesses: z.boolean().optional(),
  /** Present once the new key is in the published log. */
  linked: z.object({ displayName: nameSchema, handover: sealedHandoverSchema.optional() }).optional(),
});
export type LinkStatus = z.infer<typeof linkStatusSchema>;

export const revokeSchema = z.object({ device: deviceIdSchema });
export const renameSchema = revokeSchema.extend({ name: nameSchema });
