import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { base64Schema } from '../core/protocol/names.ts';
import { decodeTextFile } from '../core/text-file.ts';
import type { NoteSigner } from '../core/transparency/note.ts';
import { createFile, formatJson, replaceFile } from '../node/files.ts';
import { createSigningKey, readSigningKey } from '../node/signing-key.ts';
import { readUserFile } from '../node/user-file.ts';
import { parseUserJson } from '../node/user-json.ts';

const logsSchema = z.object({
  version: z.literal(1),
  logs: z.array(z.object({ origin: z.string(), key: z.string() })),
});
const treesSchema = z.object({
  version: z.literal(1),
  trees: z.array(
    z.object({
      origin: z.string(),
      size: z.string().regex(/^\d+$/),
      root: base64Schema(32),
      /** With the log's signature and this witness's. */ note: z.string().optional(),
    }),
  ),
});
type Log = z.infer<typeof logsSchema>['logs'][number];
type Tree = z.infer<typeof treesSchema>['trees'][number];

/** A witness's key, the logs that it knows, and the last tree that it cosigned for each. A lost file is an error. */
export class WitnessFolder {
  readonly #dir: string;

  constructor(dir: string) {
    this.#dir = dir;
  }

  async create(name: string): Promise<NoteSigner> {
    await mkdir(this.#dir, { recursive: true, mode: 0o700 });
    const signer = await createSigningKey(this.#path('key'), name);
    await createFile(this.#path('logs'), formatJson({ version: 1, logs: [] }));
    await createFile(this.#path('trees'), formatJson({ version: 1, trees: [] }));
    return signer;
  }

  signer(): Promise<NoteSigner> {
    return readSigningKey(this.#path('key'));
  }

  logs(): Promise<Log[]> {
    return readUserFile(this.#path('logs'), (bytes) => parseUserJson(logsSchema, decodeTextFile(bytes)).logs);
  }

  async addLog(log: Log): Promise<void> {
    const others = (await this.logs()).filter(({ origin, key }) => origin !== log.origin || key !== log.key);
    await replaceFile(this.#path('logs'), formatJson({ version: 1, logs: [...others, log] }));
  }

  trees(): Promise<Tree[]> {
    return readUserFile(
      this.#path('trees'),
      (bytes) => parseUserJson(treesSchema, decodeTextFile(bytes)).trees,
    );
  }

  saveTrees(trees: Tree[]): Promise<void> {
    return replaceFile(this.#path('trees'), formatJson({ version: 1, trees }));
  }

  #path(name: string): string {
    return join(this.#dir, `${name}.json`);
  }
}
