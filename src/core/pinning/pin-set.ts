import { z } from 'zod';
import { hostSchema } from './host.ts';
import { pinSchema } from './pin.ts';

/** The pins of one host, as other pinning systems describe them. */
export const pinSetSchema = z.object({
  host: hostSchema,
  pins: z.array(pinSchema).min(1).max(64),
  enforce: z.boolean(),
  includeSubdomains: z.boolean(),
  /** In seconds. */
  maxAge: z.int().min(0).optional(),
  reportUri: z
    .string()
    .max(2048)
    .regex(/^[\x21-\x7e]+$/, 'not an address')
    .optional(),
});
export type PinSet = z.infer<typeof pinSetSchema>;

export const covers = (set: Pick<PinSet, 'host' | 'includeSubdomains'>, host: string): boolean =>
  set.host === host || (set.includeSubdomains && host.endsWith(`.${set.host}`));
