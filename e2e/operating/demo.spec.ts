import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { LAUNCHER, pinline } from '../support/cli.ts';
import { expect, test } from '../support/world.ts';

/** Every process of the demo names its scratch folder in its environment or its arguments. */
function processesUnder(folder: string) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const [command, environment] = ['cmdline', 'environ'].map((file) =>
        readFileSync(`/proc/${pid}/${file}`, 'utf8'),
      );
      return `${command}${environment}`.includes(folder) ? [command] : [];
    } catch {
      return [];
    }
  });
}

test('demo --check places a call and leaves nothing behind', async ({ world }) => {
  const TMPDIR = world.home('tmp');
  const { status, stdout } = await pinline(['demo', '--check'], { TMPDIR, DISPLAY: undefined });
  expect(stdout).toMatch(
    /runtime: Electron \d+[^]*media route: Janus[^]*alice heard 12\d\d Hz[^]*bob heard 5\d\d Hz[^]*\nok/,
  );
  expect(status).toBe(0);
  await expect.poll(() => processesUnder(TMPDIR)).toEqual([]);
});

test('the demo opens two windows, and Ctrl-C leaves no process or account behind', async ({ world }) => {
  const TMPDIR = world.home('tmp');
  const demo = spawn(process.execPath, [LAUNCHER, 'demo'], {
    env: { ...process.env, ...world.displayEnv, TMPDIR },
    detached: true,
  });
  world.opened.defer(() => void demo.kill());
  let output = '';
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (chunk) => (output += chunk));
  await expect.poll(() => output, { timeout: 60_000 }).toContain('Press Ctrl-C');
  const apps = processesUnder(TMPDIR).filter((command) => command!.includes('index.cjs'));
  expect(apps.map((command) => command!.includes('--mute-audio')).sort()).toEqual([false, true]);

  process.kill(-demo.pid!, 'SIGINT');
  await once(demo, 'exit');
  await expect.poll(() => processesUnder(TMPDIR)).toEqual([]);
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith('pinline'))).toEqual([]);
});

test('with no display, the demo says so and points to --check', async () => {
  const { status, stderr } = await pinline(['demo'], { DISPLAY: undefined, WAYLAND_DISPLAY: undefined });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no display.*--check/)]);
});
