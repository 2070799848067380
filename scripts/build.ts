import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { globSync, readFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../src/demo/project.ts';
import { readIfPresent } from '../src/node/files.ts';
import { TOOLS } from './tools.ts';

function sourceHash(): string {
  const files = globSync(['{src,resources}/**/*.*', 'bin/*', '*.config.ts', 'package-lock.json'], {
    cwd: PROJECT_ROOT,
  });
  const hash = createHash('sha256');
  for (const file of files.filter((name) => !name.endsWith('.test.ts')).sort()) {
    hash.update(file).update(readFileSync(join(PROJECT_ROOT, file)));
  }
  return hash.digest('hex');
}

async function buildUnlessCurrent(target: string, args: string[]): Promise<void> {
  const stamp = join(PROJECT_ROOT, 'out', target, '.source-hash');
  const hash = sourceHash();
  if ((await readIfPresent(stamp))?.toString() === hash) return;
  console.error(`Building ${target}…`);
  // A build that fails halfway has already removed files of the last one.
  await rm(stamp, { force: true });
  execFileSync(process.execPath, [...args, '--logLevel', 'warn'], {
    cwd: PROJECT_ROOT,
    stdio: ['ignore', 2, 2],
  });
  await writeFile(stamp, hash);
}

export const buildCommandLine = (): Promise<void> =>
  buildUnlessCurrent('cli', [TOOLS.vite, 'build', '--config', 'vite.cli.config.ts']);

/** Builds the command line and one channel of the app into `out/`. */
export async function build(channel: string): Promise<void> {
  await buildCommandLine();
  await buildUnlessCurrent(channel, [TOOLS.electronVite, 'build', '--mode', channel]);
}
