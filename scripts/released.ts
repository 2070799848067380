import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../src/demo/project.ts';

const COMMIT = 'e702df6';

export const RELEASED_FOLDER = join(PROJECT_ROOT, '.cache', `release-${COMMIT}`);

/** Builds the app and the server of release 0.1.0, which the compatibility tests run. */
export function buildReleased(): void {
  const stamp = join(RELEASED_FOLDER, '.built');
  if (existsSync(stamp)) return;
  console.error('Building release 0.1.0, to test against…');
  rmSync(RELEASED_FOLDER, { recursive: true, force: true });
  mkdirSync(RELEASED_FOLDER, { recursive: true });
  const archive = join(RELEASED_FOLDER, 'source.tar');
  try {
    execFileSync('git', ['archive', '--output', archive, COMMIT], { cwd: PROJECT_ROOT, stdio: 'ignore' });
  } catch {
    throw new Error(
      `the tests need commit ${COMMIT}; use a git clone, and "git fetch --unshallow" in a shallow one`,
    );
  }
  const run = (program: string, ...args: string[]): unknown =>
    execFileSync(program, args, { cwd: RELEASED_FOLDER, stdio: ['ignore', 2, 2] });
  run('tar', '-xf', archive);
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(RELEASED_FOLDER, 'node_modules'));
  run(process.execPath, join('scripts', 'tasks.ts'), 'build');
  writeFileSync(stamp, '');
}
