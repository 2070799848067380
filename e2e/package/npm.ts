// Installs the npm package outside the checkout, and uses it: npm run test:npm
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratchFolder } from '../support/scratch.ts';

// The machine's own Node, not the checkout's.
const PATH = process.env
  .PATH!.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);
const SOURCES = {
  tarball: (dir: string) => join(dir, run('.', 'npm', 'pack', '--silent', '--pack-destination', dir).trim()),
  git: () => `git+${pathToFileURL('.')}`,
};

function run(cwd: string, program: string, ...args: string[]) {
  return execFileSync(program, args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, PATH },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

for (const [name, sourceIn] of Object.entries(SOURCES)) {
  await using opened = new AsyncDisposableStack();
  const dir = scratchFolder(opened);
  writeFileSync(join(dir, 'package.json'), '{}');
  run(dir, 'npm', 'install', '--no-audit', '--loglevel=error', sourceIn(dir));
  const pinline = (...args: string[]) => run(dir, 'npx', '--no', 'pinline', ...args);
  pinline('server', 'init', '--dir', 'server', '--host', 'localhost');
  assert.match(pinline('server', 'invite', '--dir', 'server'), /^pinline:\/\/join/);
  assert.match(pinline('demo', '--check'), /ok: each side decoded the other/);
  assert.ok(!existsSync(join(dir, 'node_modules', 'pinline', 'e2e')));
  console.log(`ok: installed from ${name}`);
}
