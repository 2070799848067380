// The REST API, version 1. Answers may gain fields, so readers ignore those they do not know.
import { sha256 } from '@noble/hashes/sha2.js';
import { z } from 'zod';
import { fromHex, toBase64, utf8 } from '../bytes.ts';
import { Refused } from '../refused.ts';
import { base64Schema, deviceIdSchema, handleSchema, nameSchema, randomIdSchema } from './names.ts';
import { standingSchema } from './team.ts';

export const API_ERROR_STATUS = {
  badRequest: 400,
  unauthorized: 401,
  invalidInvitation: 403,
  notAContact: 403,
  notAdmin: 403,
  notHost: 403,
  invalidGuestLink: 403,
  guestsForbidden: 403,
  notFound: 404,
  unknownHandle: 404,
  noSuchRequest: 404,
  handleTaken: 409,
  callExists: 409,
  callFull: 409,
  roomChanged: 409,
  tooManyRooms: 409,
  tooManyLinks: 409,
  lobbyFull: 409,
  tooManyDevices: 409,
  tooLarge: 413,
  rateLimited: 429,
  internal: 500,
  mediaUnavailable: 503,
  noRelay: 503,
  logHalted: 503,
  notReady: 503,
  tooManyRequests: 409,
} as const;
export type ApiErrorName = keyof typeof API_ERROR_STATUS;

export class ApiError extends Refused<ApiErrorName> {}

export const apiErrorSchema = z.object({
  error: z.enum(Object.keys(API_ERROR_STATUS) as ApiErrorName[]),
  message: z.string().max(1000),
});

export const challengeSchema = z.object({ challenge: z.string().regex(/^[\w.-]{16,200}$/) });

export const signInRequestSchema = challengeSchema.extend({
  device: deviceIdSchema,
  signature: base64Schema(64),
});
export type SignInRequest = z.infer<typeof signInRequestSchema>;

export const sessionSchema = z.object({ token: z.string().regex(/^[\w-]{16,200}$/) });

export const enrolRequestSchema = z.object({
  code: randomIdSchema,
  handle: handleSchema,
  displayName: nameSchema,
  deviceName: nameSchema,
  device: deviceIdSchema,
  signature: base64Schema(64),
});
export type EnrolRequest = z.infer<typeof enrolRequestSchema>;

export const contactSchema = z.object({
  handle: handleSchema,
  displayName: nameSchema,
  status: z.enum(['accepted', 'incoming', 'outgoing', 'blocked']),
  /** Empty until the request is accepted. */
  publicKeyHashs: z.array(base64Schema(32)),
});
export type Contact = z.infer<typeof contactSchema>;

export const contactListSchema = z.object({
  contacts: z.array(contactSchema),
  online: z.array(handleSchema),
  self: standingSchema.optional(),
});
export const contactRequestSchema = z.object({ handle: handleSchema });
export const lookupRequestSchema = z.object({ targets: z.array(handleSchema).min(1).max(32) });
export const createCallSchema = z.object({ callId: randomIdSchema, callee: handleSchema });

export const publicKeyHash = (deviceId: string): string => toBase64(sha256(fromHex(deviceId)));

// Each signed string starts with its purpose, so that a signature cannot be moved to another use.
export const signInBytes = (challenge: string): Uint8Array => utf8(`pinline/sign-in/v1\n${challenge}`);

export const enrolmentBytes = ({ code, handle }: { code: string; handle: string }): Uint8Array =>
  utf8(`pinline/enrol/v1\n${code}\n${handle}`);
