import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright';
import { Phone } from '../../src/demo/phone.ts';
import { connectCall, expect, expectToReceive, test, type World } from '../support/world.ts';

const isRoot = process.getuid?.() === 0;
const AS_ORDINARY_USER = isRoot ? ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'] : [];
const WITH_KEYRING =
  'printf throwaway | gnome-keyring-daemon --unlock --components=secrets >/dev/null && exec "$@"';

const run = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: 'utf8' });
const apt = (...args: string[]) =>
  run(isRoot ? 'env' : 'sudo', 'apt-get', '-y', '-qq', '--no-install-recommends', ...args);

function buildDeb({ dir }: World, channel: string, version: string) {
  const out = join(dir, `${channel}-${version}`);
  run(
    process.execPath,
    'scripts/tasks.ts',
    'dist',
    '--test-runtime',
    '--channel',
    channel,
    '--app-version',
    version,
    '--out',
    out,
  );
  return globSync(join(out, '*notforrelease*.deb'))[0]!;
}

/** The QA build, since a production one lets nothing drive it. */
async function startInstalled(world: World, ...args: string[]) {
  const { env, dataFolder, switches } = await world.launchOptions('alice');
  if (isRoot) run('chown', '-R', '65534:65534', env.HOME!);
  const [program, ...command] = [
    ...AS_ORDINARY_USER,
    'dbus-run-session',
    'sh',
    '-c',
    WITH_KEYRING,
    'sh',
    'pinline-qa',
  ];
  const child = spawn(
    program!,
    [...command, `--user-data-dir=${dataFolder}`, '--remote-debugging-port=0', ...switches!, ...args],
    {
      env: { PATH: process.env.PATH, ...env, XDG_RUNTIME_DIR: env.HOME },
      cwd: '/',
      detached: true,
    },
  );
  const exited = once(child, 'exit');
  world.opened.defer(() => void (child.exitCode === null && process.kill(-child.pid!, 'SIGKILL')));
  let endpoint = '';
  for await (const line of createInterface(child.stderr)) {
    world.appOutput += `${line}\n`;
    endpoint ||= /DevTools listening on (\S+)/.exec(line)?.[1] ?? '';
    if (line.includes('"event":"started"')) break;
  }
  child.stderr.resume();
  expect(endpoint, world.appOutput).not.toBe('');
  const browser = await chromium.connectOverCDP(endpoint, { noDefaults: true });
  const [page] = browser.contexts().flatMap((context) => context.pages());
  page!.setDefaultTimeout(20_000);
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  const pidOf = (type: string) => processInfo.find((each) => each.type === type)!.id;
  return {
    phone: new Phone(undefined as never, page!),
    rendererStatus: readFileSync(`/proc/${pidOf('renderer')}/status`, 'utf8'),
    quit: () => (process.kill(pidOf('browser'), 'SIGTERM'), exited),
  };
}

test('the debs install side by side, take a call in the sandbox, upgrade and go', async ({ world }) => {
  for (const name of ['pinline', 'pinline-qa'])
    expect(existsSync(`/usr/bin/${name}`), `${name} is installed already`).toBe(false);
  chmodSync(world.dir, 0o755);
  apt('install', buildDeb(world, 'production', '0.1.0'), buildDeb(world, 'qa', '0.1.0'));
  world.opened.defer(() => void (existsSync('/usr/bin/pinline') && apt('purge', 'pinline', 'pinline-qa')));

  for (const [channel, name] of [
    ['production', 'pinline'],
    ['qa', 'pinline-qa'],
  ] as const) {
    expect(run(process.execPath, 'scripts/dist/smoke.ts', channel, `/usr/lib/${name}/${name}`)).toContain(
      'ok:',
    );
    expect(readFileSync(`/usr/share/applications/${name}.desktop`, 'utf8')).toContain(
      'x-scheme-handler/pinline',
    );
    expect(globSync(`/usr/lib/${name}/resources/**/*.node`)).toEqual([
      expect.stringContaining('/linux-x64/keytar.node'),
    ]);
    expect(readFileSync(`/usr/lib/${name}/resources/app.asar`, 'latin1')).not.toMatch(
      /fastify|node:sqlite|playwright/,
    );
  }

  await world.server.start();
  const bob = await world.enrol('bob');
  const first = await startInstalled(world, await world.server.invite());
  const alice = first.phone;
  expect(first.rendererStatus).toMatch(/^Seccomp:\s+2$/m);
  expect(first.rendererStatus).not.toMatch(/^Uid:\s+0\s/m);
  await alice.button('Continue').click();
  await alice.page.getByLabel('Your name').fill('Alice');
  await alice.page.getByLabel('Handle').fill('alice');
  await alice.button('Join').click();
  await alice.requestContact('bob');
  await bob.acceptContact('alice');
  await connectCall(bob, alice, 'alice');
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  await bob.button('Hang up').click();
  await first.quit();

  apt('install', buildDeb(world, 'qa', '0.1.1'));
  const second = await startInstalled(world);
  await second.phone.choose('bob');
  await expect(second.phone.page.getByText('Keys verified for 1 device')).toBeVisible();
  await second.phone.waitUntilOnline();
  await second.phone.button('Settings').click();
  await expect(second.phone.page.getByText('Pinline 0.1.1')).toBeVisible();
  await second.phone.button('Security').click();
  await expect(second.phone.page.getByText('no longer gets security fixes')).toBeVisible();
  await second.quit();

  apt('purge', 'pinline', 'pinline-qa');
  expect(globSync('/usr/{bin,lib,share/applications}/pinline*')).toEqual([]);
});
