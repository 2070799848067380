import type { z } from 'zod';

/** Input that breaks its format. The message names the cause and is safe to show and to log. */
export class InvalidInput extends Error {}

export function parseValue<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const causes = result.error.issues
    .slice(0, 3)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
  throw new InvalidInput(causes.join('; '));
}

const MAX_JSON_DEPTH = 16;

function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === MAX_JSON_DEPTH || Object.values(value).some((inner) => isTooDeep(inner, depth + 1));
}

export function parseJson<T>(schema: z.ZodType<T>, text: string): T {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The engine's own message quotes the input, which may be a secret.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && text.slice(0, Number(position)).split('\n').length;
    throw new InvalidInput(line ? `not valid JSON (line ${line})` : 'not valid JSON');
  }
  if (isTooDeep(value)) throw new InvalidInput(`JSON is nested at most ${MAX_JSON_DEPTH} deep`);
  return parseValue(schema, value);
}

/** For input whose sender gets no explanation. */
export function tryJson<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return parseJson(schema, text);
  } catch {
    return undefined;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
