import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../src/demo/project.ts';

/** The code blocks of a page, as they are printed. */
export function blocksIn(page: string, language: string) {
  const blocks = readFileSync(join(PROJECT_ROOT, page), 'utf8').matchAll(/```(\w+)\n([^`]+)```/g);
  return [...blocks].filter(([, each]) => each === language).map(([, , block]) => block!);
}
