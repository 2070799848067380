import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { z } from 'zod';
import { messageOf, parseValue } from '../../src/core/parse.ts';

export interface VectorCase {
  name: string;
  /** Throws when the product disagrees. Returns a remark when it differs in a way that the vectors allow. */
  check: () => string | undefined | Promise<string | undefined>;
}

export type Suite = (dir: string) => { cases: VectorCase[]; remarks?: string[] };

/** Every JSON number is read from its source text as a bigint, since some have 64 bits. */
export function readVectors<T>(dir: string, file: string, schema: z.ZodType<T>): T {
  const path = join(dir, file);
  const exact = (_key: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === 'number' ? BigInt(context?.source ?? value) : value;
  try {
    return parseValue(schema, JSON.parse(readFileSync(path, 'utf8'), exact));
  } catch (error) {
    throw new Error(`${path}: ${messageOf(error)}`, { cause: error });
  }
}
