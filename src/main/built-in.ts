import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseJson } from '../core/parse.ts';
import { BUILT_IN_FILE, builtInSchema, type BuiltIn } from '../core/protocol/built-in.ts';

/** A checkout has no such file. */
export function readBuiltIn(appFolder: string): BuiltIn {
  const path = join(appFolder, BUILT_IN_FILE);
  return existsSync(path)
    ? parseJson(builtInSchema, readFileSync(path, 'utf8'))
    : { version: 1, appVersion: __VERSION__ };
}
