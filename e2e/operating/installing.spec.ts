import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { PROJECT_ROOT } from '../../src/demo/project.ts';
import { startProgram } from '../../src/demo/service.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { initServer } from '../../src/server/init.ts';
import { http } from '../support/bot.ts';
import { NO_PROXY_ENV, pinline, pinlineOk } from '../support/cli.ts';
import { requirePrivateNetwork } from '../support/far-network.ts';
import { blocksIn } from '../support/recipes.ts';
import { expect, expectToReceive, test } from '../support/world.ts';

test.describe('on the printed ports', () => {
  // Both use port 8443.
  test.describe.configure({ mode: 'default' });

  test('the README, word for word, leads from a staff list to two people in a call', async ({ world }) => {
    requirePrivateNetwork();
    const home = world.home('operator');
    writeFileSync(join(home, 'staff.csv'), 'name,handle\nAlice Åberg,alice\nBob Okoro,\nCarol Diaz,carol\n');
    const shell = spawn(
      'bash',
      ['-c', blocksIn('README.md', 'sh').find((block) => block.includes('server init'))!],
      {
        cwd: PROJECT_ROOT,
        env: { ...process.env, ...NO_PROXY_ENV, HOME: home },
        detached: true,
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    );
    let printed = '';
    shell.stdout.on('data', (chunk) => (printed += chunk));
    const closed = once(shell, 'close');
    world.opened.defer(async () => {
      process.kill(-shell.pid!);
      await closed;
    });
    expect((await once(shell, 'exit'))[0]).toBe(0);
    await expect.poll(() => printed).toContain('"ready"');

    const rows = parse<{ link: string }>(readFileSync(join(home, 'links.csv')), { columns: true });
    const [alice, bob] = await Promise.all(
      [
        ['alice', 'Alice Åberg', 'alice'],
        ['bob', 'Bob Okoro', 'bob.okoro'],
      ].map(async ([who, name, handle], at) => {
        const phone = await world.launch(who, {
          switches: ['--host-resolver-rules=MAP calls.example.org 127.0.0.1'],
        });
        await phone.page.getByLabel('Invitation link').fill(rows[at]!.link);
        await phone.button('Continue').click();
        await expect(phone.page.getByLabel('Your name')).toHaveValue(name);
        await expect(phone.page.getByLabel('Handle')).toHaveValue(handle);
        await phone.button('Join').click();
        await phone.waitUntilOnline();
        return phone;
      }),
    );
    await alice.page.getByRole('searchbox').fill('okoro');
    await alice.call('bob.okoro');
    await expect(bob.page.getByRole('region', { name: 'Call' })).toContainText(/Alice Åberg[^]*not spoken/);
    await bob.button('Answer').click();
    await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  });

  test("the manual's nginx shares port 443, and rate limits see each app", async ({ world }) => {
    requirePrivateNetwork();
    const { server } = world;
    server.dir = join(world.dir, 'behind-nginx');
    await initServer({ dir: server.dir, host: 'calls.example.org', port: 443 });
    server.editConfig(JSON.parse(blocksIn('docs/operating.md', 'json')[0]!));
    await server.start();
    const config = join(world.dir, 'nginx.conf');
    const base = `load_module /usr/lib/nginx/modules/ngx_stream_module.so; pid ${world.dir}/nginx.pid; daemon off; master_process off; events {}\n`;
    writeFileSync(config, base + blocksIn('docs/operating.md', 'nginx')[0]);
    const nginx = startProgram('nginx', ['-e', 'stderr', '-c', config]);
    world.opened.defer(() => stopProcess(nginx));

    const statusFrom = async (localAddress: string, servername = 'calls.example.org') => {
      const to = { host: '127.0.0.1', port: 443, servername, ca: server.ca, localAddress, agent: false };
      const outgoing = request({ ...to, method: 'POST', path: '/api/enrol' }).end();
      return (await once(outgoing, 'response'))[0].resume().statusCode;
    };
    await expect(async () => expect(await statusFrom('127.0.0.2')).toBe(400)).toPass();
    for (let used = 1; used < 60; used++) await statusFrom('127.0.0.2');
    expect([await statusFrom('127.0.0.2'), await statusFrom('127.0.0.3')]).toEqual([429, 400]);
    await expect(statusFrom('127.0.0.3', 'www.example.org')).rejects.toMatchObject({ code: 'ECONNRESET' });
  });
});

test('install-service leaves a server that runs from its copy, as its own user', async ({ world }) => {
  test.skip(process.getuid?.() !== 0, 'the command needs root');
  const { server } = world;
  const [prefix, tools] = [join(world.dir, 'root'), join(world.dir, 'tools')];
  const [unit, pidFile] = [join(prefix, 'etc/systemd/system/pinline.service'), join(world.dir, 'pid')];
  mkdirSync(tools);
  execFileSync('chmod', ['755', world.dir]);
  // Stand-ins, so that the machine gains no user and no service.
  const standIns = {
    id: 'echo 12345',
    systemctl: `echo "$@" >> ${world.dir}/asked; [ "$1" = restart ] || exit 0
      cd /; setpriv --reuid=12345 --regid=12345 --clear-groups $(sed -n 's/^ExecStart=//p' ${unit}) > ${world.dir}/service.log 2>&1 &
      echo $! > ${pidFile}`,
  };
  for (const [name, script] of Object.entries(standIns))
    writeFileSync(join(tools, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  world.opened.defer(async () => {
    const pid = readFileSync(pidFile, 'utf8').trim();
    process.kill(Number(pid));
    await expect.poll(() => readFileSync(join(world.dir, 'service.log'), 'utf8')).toContain('"stopped"');
  });

  const outcome = await pinline(['server', 'install-service', '--dir', server.dir, '--prefix', prefix], {
    PATH: `${tools}:${process.env.PATH}`,
  });
  expect(outcome, readFileSync(join(world.dir, 'service.log'), 'utf8')).toMatchObject({ status: 0 });
  expect(readFileSync(join(world.dir, 'asked'), 'utf8')).toContain(
    'daemon-reload\nenable pinline\nrestart pinline',
  );
  expect(statSync(`/proc/${readFileSync(pidFile, 'utf8').trim()}`).uid).toBe(12345);
  expect((await http(server, '/readyz')).status).toBe(200);
  expect(await server.runOk('invite')).toMatch(/^pinline:/);
  expect(existsSync(join(prefix, 'opt/pinline/node_modules/electron'))).toBe(false);
  expect(await pinlineOk('--version')).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
});
