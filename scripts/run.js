// The entry of every npm script. It needs only Node 20 and npm: it installs the packages, which bring Node 24,
// and hands the task to that. Progress goes to standard error, so that a task's own output stays clean.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagedNode, runToEnd } from '../bin/node-runtime.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** @param {string[]} args */
function npm(args) {
  const options = { cwd: root, shell: process.platform === 'win32' };
  const { status } = spawnSync('npm', [...args, '--loglevel=error'], { ...options, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function installPackages() {
  const stamp = join(root, 'node_modules', '.pinline-lock-hash');
  const wanted = createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
  if (existsSync(packagedNode) && existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  console.error('Installing npm packages…');
  // Only the "node" package needs its install script. `ci` would delete a Node that is running this.
  const install = existsSync(packagedNode) ? ['install', '--no-save'] : ['ci'];
  npm([...install, '--include=dev', '--ignore-scripts']);
  if (!existsSync(packagedNode)) npm(['rebuild', 'node', '--ignore-scripts=false']);
  writeFileSync(stamp, wanted);
}

installPackages();
const env = { ...process.env, PATH: `${dirname(packagedNode)}${delimiter}${process.env.PATH ?? ''}` };
process.exitCode = await runToEnd(
  packagedNode,
  [join(root, 'scripts', 'tasks.ts'), ...process.argv.slice(2)],
  env,
);
