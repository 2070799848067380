// The directory, and what administrators do in the app, version 1.
import { z } from 'zod';
import { handleSchema, nameSchema, randomIdSchema } from './names.ts';

export const PEOPLE_PER_ANSWER = 100;

/** What the server says of the signed-in account. A server of release 0.1.0 says nothing. */
export const standingSchema = z.object({
  displayName: nameSchema,
  hasDirectory: z.boolean(),
  isAdmin: z.boolean(),
});
export type Standing = z.infer<typeof standingSchema>;

export const searchSchema = z.object({ query: z.string().max(200) });
export const renameSelfSchema = z.object({ displayName: nameSchema });

const personSchema = z.object({ handle: handleSchema, displayName: nameSchema });
const pageOf = <Row extends z.ZodType>(
  row: Row,
): z.ZodObject<{ people: z.ZodArray<Row>; hasMore: z.ZodBoolean }> =>
  z.object({ people: z.array(row).max(PEOPLE_PER_ANSWER), hasMore: z.boolean() });

export const directoryPageSchema = pageOf(personSchema.extend({ isOnline: z.boolean() }));
export type DirectoryPage = z.infer<typeof directoryPageSchema>;

export const inviteeSchema = z.object({ name: nameSchema.optional(), handle: handleSchema.optional() });
export const invitationIdSchema = z.string().regex(/^[0-9a-f]{12}$/);
export const invitedSchema = z.object({ code: randomIdSchema, expiresAt: z.int() });

const pendingSchema = inviteeSchema.extend({ id: invitationIdSchema, expiresAt: z.int() });
export const teamOverviewSchema = z.object({
  accounts: pageOf(personSchema.extend({ isDisabled: z.boolean() })),
  invitations: pageOf(pendingSchema),
});
export type TeamOverview = z.infer<typeof teamOverviewSchema>;

export const setDisabledSchema = z.object({ handle: handleSchema, isDisabled: z.boolean() });
