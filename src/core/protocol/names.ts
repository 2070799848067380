import { z } from 'zod';
import { tryBase64 } from '../bytes.ts';
import { foldHandle } from './handle.ts';

export const handleSchema = z
  .string()
  .regex(/^[a-z0-9._-]{2,32}$/, 'a handle is 2 to 32 letters, digits, dots, dashes or underscores');

export const typedHandleSchema = z.string().max(200).transform(foldHandle).pipe(handleSchema);

/** Free text for display. Direction overrides are refused because they could reorder the handle beside it. */
export const nameSchema = z
  .string()
  .trim()
  .min(1, 'a name must not be empty')
  .max(64, 'a name has at most 64 characters')
  .regex(/^[^\p{Cc}\u202a-\u202e\u2066-\u2069]*$/u, 'a name must not hold control characters');

export const deviceIdSchema = z.string().regex(/^[0-9a-f]{64}$/, 'not a device ID');

/** 128 random bits in hex: call IDs, message IDs, challenges and invitation codes. */
export const randomIdSchema = z.string().regex(/^[0-9a-f]{32}$/, 'not 32 hexadecimal digits');

export const base64Schema = (bytes: number): z.ZodString =>
  z.string().refine((text) => tryBase64(text, bytes) !== undefined, `not ${bytes} bytes in base64`);

export const addressSchema = z.object({ handle: handleSchema, device: deviceIdSchema });
export type Address = z.infer<typeof addressSchema>;

/** What stands in for a guest's handle. No account can have it, and it follows from the guest's key. */
export const guestHandleOf = (device: string): string => `+${device.slice(0, 16)}`;
export const isGuestHandle = (handle: string): boolean => handle.startsWith('+');

/** Anyone in a call: the holder of an account, or a guest. */
export const memberHandleSchema = handleSchema.or(z.string().regex(/^\+[0-9a-f]{16}$/));

export const fitsDevice = ({ handle, device }: Address): boolean =>
  !isGuestHandle(handle) || handle === guestHandleOf(device);

export const memberAddressSchema = z
  .object({ handle: memberHandleSchema, device: deviceIdSchema })
  .refine(fitsDevice, 'a guest is named after their key');
