import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { tryJson } from '../core/parse.ts';
import { PROJECT_ROOT } from './project.ts';

const REMOVE = `(async () => {
  for (const entry of ['secrets', 'counters']) await require('keytar').deletePassword('Pinline', process.argv[1] + '/' + entry);
})()`;

/**
 * Where the demo has to use the user's own keychain, this takes an app's entries out again. At Ctrl-C Playwright ends
 * the process without unwinding, so it also runs at exit, where only a child process can be waited for.
 */
export function keychainCleaner(dataFolder: string): Disposable {
  const identity = join(dataFolder, 'account', 'identity.json');
  const clean = (): void => {
    process.off('exit', clean);
    const id =
      existsSync(identity) &&
      tryJson(z.object({ keychainId: z.string() }), readFileSync(identity, 'utf8'))?.keychainId;
    if (!id) return;
    const { status } = spawnSync(process.execPath, ['-e', REMOVE, id], {
      cwd: PROJECT_ROOT,
      timeout: 60_000,
    });
    if (status !== 0)
      console.error(`The demo's keychain entries, named Pinline and ${id}, could not be removed.`);
  };
  // Ahead of the removal of the folder, which holds the entries' name.
  process.prependListener('exit', clean);
  return { [Symbol.dispose]: clean };
}
