import type { z } from 'zod';
import { InvalidInput, messageOf, parseValue } from '../core/parse.ts';

/** Names the option in whatever goes wrong while it is read. */
export function readOption<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new InvalidInput(`${name}: ${messageOf(error)}`);
  }
}

export const parseOption = <T>(name: string, schema: z.ZodType<T>, value: unknown): T =>
  readOption(name, () => parseValue(schema, value));
