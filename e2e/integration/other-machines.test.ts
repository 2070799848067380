// Set-up on systems that differ from this one, with stand-ins for their programs.
import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { messageOf } from '../../src/core/parse.ts';
import { PrivateKeyring } from '../../src/demo/keyring.ts';
import { requireSandbox } from '../../src/demo/sandbox.ts';
import { switchesToReadSoundFile } from '../../src/demo/synthetic-devices.ts';
import { Bot } from '../support/bot.ts';
import { scratchFolder } from '../support/scratch.ts';
import { TestServer } from '../support/server.ts';
import { fillKeychain, readKeychain } from '../support/stored-release.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

function folderOfPrograms(programs: Record<string, string>) {
  const dir = scratchFolder(opened);
  for (const [name, script] of Object.entries(programs))
    writeFileSync(join(dir, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return { dir, PATH: `${dir}:${process.env.PATH}` };
}

function debian13(installStatus = 0) {
  const { dir, PATH } = folderOfPrograms({
    sudo: 'exec "$@"',
    'dpkg-query': 'touch "$DIR/installed"; sed "s/^/installed /" "$DIR/installed"',
    'apt-cache':
      'case $2 in janus | libasound2) echo "Candidate: (none)";; libasound2t64) echo "Candidate: 1.2";; *t64) ;; *) echo "Candidate: 1.0";; esac',
    'apt-get': `seq 300 | sed "s/^/apt line /"; [ $1 = update ] && exit 0; printf '%s\\n' "$@" >> "$DIR/installed"; exit ${installStatus}`,
  });
  const options = JSON.stringify({ cache: dir, policy: join(dir, 'policy') });
  const script = `await (await import('./scripts/system-packages.ts')).installSystemPackages('demo', ${options})`;
  const run = () =>
    new Promise<{ isOk: boolean; said: string }>((resolve) =>
      execFile(
        process.execPath,
        ['--input-type=module', '-e', script],
        { env: { ...process.env, PATH, DIR: dir } },
        (error, stdout, stderr) => resolve({ isOk: !error, said: stdout + stderr }),
      ),
    );
  return { run, installed: () => readFileSync(join(dir, 'installed'), 'utf8').split('\n') };
}

test('set-up installs what exists, says in a few lines what is missing and what that costs, and asks only once', async () => {
  const { run, installed } = debian13();
  const cost = 'no package "janus". Unless you install it another way, calls between two people work';
  const [first, second] = [await run(), await run()];
  expect(first).toEqual({ isOk: true, said: expect.stringContaining(cost) });
  expect(first.said.trim().split('\n')).toHaveLength(4);
  expect(installed().filter((name) => /janus|asound|xvfb/.test(name))).toEqual(['xvfb', 'libasound2t64']);
  expect(second.said.trim().split('\n')).toEqual([expect.stringContaining(cost)]);
});

test("a failed installation shows apt's log", async () => {
  expect(await debian13(100).run()).toEqual({ isOk: false, said: expect.stringContaining('apt line 300') });
});

test('a server whose Janus is 0.x says so, and carries calls without it', async () => {
  const { dir, PATH } = folderOfPrograms({});
  const [bin, plugins] = [join(dir, 'bin'), join(dir, 'lib', 'janus', 'plugins')];
  for (const folder of [bin, plugins]) mkdirSync(folder, { recursive: true });
  writeFileSync(join(plugins, 'libjanus_videoroom.so'), '');
  writeFileSync(join(bin, 'janus'), '#!/bin/sh\necho "Janus version: 118 (0.11.8)"\n', { mode: 0o755 });
  const server = await TestServer.create(opened);
  server.launchThrough = ['env', `PATH=${bin}:${PATH}`];
  const [alice, bob] = [await Bot.enrol(await server.start(), 'alice'), await Bot.enrol(server, 'bob')];
  expect(server.logLines).toContainEqual(
    expect.objectContaining({ level: 40, msg: expect.stringContaining('Janus 0.11.8 is too old') }),
  );
  await alice.befriend(bob);
  await alice.api.createCall('0'.repeat(32), 'bob');
  expect((await alice.api.routeOf('0'.repeat(32))).via).toBe('direct');
});

test('where user namespaces are restricted, set-up stops with a command that gives the sandbox its helper', () => {
  const { dir: settings, PATH } = folderOfPrograms({ sudo: 'exec "$@"', chown: 'echo "$@"' });
  const folder = join(settings, "it's here");
  for (const each of [folder, join(settings, 'kernel')]) mkdirSync(each);
  writeFileSync(join(folder, 'chrome-sandbox'), '', { mode: 0o755 });
  const check = (platform = 'linux') =>
    requireSandbox({ executable: join(folder, 'electron') }, { platform, isRoot: false, settings });
  expect(check).not.toThrow();
  writeFileSync(join(settings, 'kernel', 'apparmor_restrict_unprivileged_userns'), '1\n');
  expect(() => check('darwin')).not.toThrow();
  let command = '';
  try {
    check();
  } catch (error) {
    command = /sudo .*/.exec(messageOf(error))![0];
  }
  expect(execFileSync('sh', ['-c', command], { env: { PATH }, encoding: 'utf8' })).toBe(
    `root:root ${folder}/chrome-sandbox\n`,
  );
  expect(statSync(join(folder, 'chrome-sandbox')).mode & 0o7777).toBe(0o4755);
});

test('the test tone can be read on all three systems', () => {
  const off = ['--disable-features=AudioServiceSandbox'];
  expect(['linux', 'darwin', 'win32'].map(switchesToReadSoundFile)).toEqual([[], off, off]);
});

test("a demo in the user's own keychain takes its entries out, even if its process ends without unwinding", async () => {
  const dir = scratchFolder(opened);
  const keyring = opened.use(await PrivateKeyring.start(join(dir, 'keyring')));
  fillKeychain(
    { keyring },
    JSON.stringify(
      ['demo/secrets', 'demo/counters', 'own/secrets'].map((account) => ({ account, password: 'x' })),
    ),
  );
  mkdirSync(join(dir, 'account'));
  writeFileSync(join(dir, 'account', 'identity.json'), '{"keychainId":"demo"}');
  const script = `(await import('./src/demo/keychain-cleaner.ts')).keychainCleaner(${JSON.stringify(dir)}); process.exit(0)`;
  execFileSync(process.execPath, ['--input-type=module', '-e', script], {
    env: { ...process.env, ...keyring.env },
  });
  expect(readKeychain({ keyring }).map(({ account }) => account)).toEqual(['own/secrets']);
});
