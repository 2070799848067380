import { printParseErrorCode, visit } from 'jsonc-parser';
import type { z } from 'zod';
import { InvalidInput, parseJson } from '../core/parse.ts';
import { decodeTextFile } from '../core/text-file.ts';
import { readUserFile } from './user-file.ts';

/** JSON.parse takes the last of two equal keys without a word, and often does not say where a fault is. */
function checkSyntax(text: string): void {
  const objects: Set<string>[] = [];
  const onObjectProperty = (key: string, _offset: number, _length: number, line: number): void => {
    if (objects.at(-1)?.has(key))
      throw new InvalidInput(`line ${line + 1}: ${JSON.stringify(key)} is set twice. Join the two into one`);
    objects.at(-1)?.add(key);
  };
  let depth = 0;
  const descend = (): void => {
    if (++depth > 64) throw new InvalidInput('JSON is nested at most 16 deep');
  };
  visit(
    text,
    {
      onObjectProperty,
      onObjectBegin() {
        descend();
        objects.push(new Set());
      },
      onObjectEnd() {
        depth--;
        objects.pop();
      },
      onArrayBegin: descend,
      onArrayEnd() {
        depth--;
      },
      onError(code, _offset, _length, line) {
        const cause = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        throw new InvalidInput(`not valid JSON (line ${line + 1}): ${cause}`);
      },
    },
    { disallowComments: true },
  );
}

/** For JSON that a person may have edited. */
export function parseUserJson<T>(schema: z.ZodType<T>, text: string): T {
  checkSyntax(text);
  return parseJson(schema, text);
}

export const readUserJson = <T>(path: string, schema: z.ZodType<T>): Promise<T> =>
  readUserFile(path, (bytes) => parseUserJson(schema, decodeTextFile(bytes)));
