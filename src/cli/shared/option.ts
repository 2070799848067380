import { z } from 'zod';
import { InvalidInput, messageOf, parseValue } from '../../core/parse.ts';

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

export const parsePort = (text: string): number =>
  parseOption(
    '--port',
    z.string().regex(/^\d+$/, 'not a number').transform(Number).pipe(z.int().min(1).max(65535)),
    text,
  );
