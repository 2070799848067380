// A change that needs the offline keys travels as two files, version 1: a request to them, and their approval.
import { z } from 'zod';
import { randomIdSchema } from '../../core/protocol/names.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { configSchema, secretsSchema } from '../directory.ts';

/** What the holder of the offline keys does besides signing. */
const stepSchema = z.enum(['newRoot', 'backupRoot', 'backupKey', 'signingKey', 'catchUp']);
export type OfflineStep = z.infer<typeof stepSchema>;

export const requestSchema = z.object({
  version: z.literal(1),
  kind: z.literal('request'),
  id: randomIdSchema,
  /** The texts of the server's latest profile, and of the draft of its successor. */
  previous: z.string(),
  draft: z.string(),
  step: stepSchema.optional(),
  /** The root that the private CA issues under now. */
  root: z.string().optional(),
});
export type ChangeRequest = z.infer<typeof requestSchema>;

const credentialSchema = z.object({ certificate: z.string(), key: z.string() });

export const approvalSchema = z.object({
  version: z.literal(1),
  kind: z.literal('approval'),
  id: randomIdSchema,
  /** Signed updates, oldest first. A restored server gets those that its backup lacks too. */
  updates: z.array(z.string()).min(1),
  /** A new issuing CA with its key, and the root above it. */
  ca: z.object({ issuer: credentialSchema, root: z.string() }).optional(),
});
export type Approval = z.infer<typeof approvalSchema>;

/** What the server keeps to itself until the approval comes. */
export const pendingSchema = z.object({
  version: z.literal(1),
  id: randomIdSchema,
  job: z.string(),
  /** The settings that change. */
  config: configSchema.partial().optional(),
  secrets: secretsSchema.optional(),
  /** The root of the operator's own certificate. */
  anchor: z.string().optional(),
  /** What the operator is told at the end. */
  advice: z.string().optional(),
});
export type PendingChange = z.infer<typeof pendingSchema>;

export interface Plan extends Omit<PendingChange, 'version' | 'id'> {
  draft: Profile;
  step?: OfflineStep;
}
