import { rm } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { z } from 'zod';
import { parseJson } from '../../core/parse.ts';
import { formatJson, readIfPresent, replaceFile } from '../../node/files.ts';
import type { ServerPaths } from '../directory.ts';

const journalSchema = z.object({
  version: z.literal(1),
  files: z.array(z.object({ name: z.string().regex(/^(?!.*\.\.)\w[\w./\\-]*$/), content: z.string() })),
});

type Files = { path: string; content: string }[];

/** Once the journal is on disk the change will happen, in this run or the next. Before that, none of it has. */
export async function changeFiles(
  paths: ServerPaths,
  first: Files,
  between: () => Promise<void>,
  then: Files,
): Promise<void> {
  const files = [...first, ...then].map(({ path, content }) => ({
    name: relative(paths.root, path),
    content,
  }));
  await replaceFile(paths.journal, formatJson({ version: 1, files }));
  for (const { path, content } of first) await replaceFile(path, content);
  await between();
  await finishInterruptedChange(paths);
}

export async function finishInterruptedChange(paths: ServerPaths): Promise<void> {
  const journal = await readIfPresent(paths.journal);
  if (!journal) return;
  for (const { name, content } of parseJson(journalSchema, journal.toString()).files)
    await replaceFile(resolve(paths.root, name), content);
  for (const path of [paths.pending, paths.journal]) await rm(path, { force: true });
}
