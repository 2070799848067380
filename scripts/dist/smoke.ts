// Checks a packaged app on any system: node scripts/dist/smoke.ts CHANNEL [EXECUTABLE]
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { FuseState, FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { releaseChannelSchema } from '../../src/core/protocol/release.ts';
import { startVirtualDisplay } from '../../src/demo/display.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { IDENTITIES } from './config.ts';

const PATIENCE_MS = 60_000;
const FUSES = {
  RunAsNode: FuseState.DISABLE,
  EnableNodeOptionsEnvironmentVariable: FuseState.DISABLE,
  EnableNodeCliInspectArguments: FuseState.DISABLE,
  OnlyLoadAppFromAsar: FuseState.ENABLE,
  EnableEmbeddedAsarIntegrityValidation: FuseState.ENABLE,
};

const channel = releaseChannelSchema.parse(process.argv[2]);
const { name, productName } = IDENTITIES[channel];
const unpacked: Record<string, string> = {
  darwin: `mac${process.arch === 'arm64' ? '-arm64' : ''}/${productName}.app/Contents/MacOS/${productName}`,
  win32: `win-unpacked/${productName}.exe`,
};
const executable = process.argv[3] ?? join('dist', unpacked[process.platform] ?? `linux-unpacked/${name}`);

const wire = await getCurrentFuseWire(executable);
for (const [fuse, state] of Object.entries(FUSES))
  assert.equal(wire[FuseV1Options[fuse as keyof typeof FUSES]], state, fuse);

await using opened = new AsyncDisposableStack();
const data = opened.adopt(await mkdtemp(join(tmpdir(), 'pinline-smoke-')), (dir) =>
  rm(dir, { recursive: true, force: true, maxRetries: 10 }),
);
const display = opened.use(await startVirtualDisplay());
// With the fuse off, the variable changes nothing.
const options = { env: { ...process.env, ...display.env, ELECTRON_RUN_AS_NODE: '1' }, timeout: PATIENCE_MS };
const args = [`--user-data-dir=${data}`, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];

if (channel === 'production') {
  const { status, stderr } = spawnSync(executable, [...args, '--remote-debugging-port=0'], {
    ...options,
    encoding: 'utf8',
  });
  assert.equal(status, 1);
  assert.match(stderr, /remote debugging is refused/);
  assert.doesNotMatch(stderr, /DevTools listening/);
}

const app = opened.adopt(spawn(executable, args, options), (child) => stopProcess(child, 'SIGKILL'));
let hasStarted = false;
for await (const line of createInterface(app.stderr)) {
  hasStarted = line.includes('"event":"started"');
  if (hasStarted) break;
}
assert.ok(hasStarted, 'the app did not load its window');
console.log(`ok: ${productName} has its fuses, and starts`);
