import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { appScript } from '../../src/demo/project.ts';
import { startMitmproxy } from '../hostile/mitmproxy.ts';
import { trustInHome } from '../hostile/system-trust.ts';
import { connectCall, expect, expectToReceive, test } from '../support/world.ts';

test('mitmproxy can read a QA build, which says so and keeps to its own name and folder', async ({
  world,
}) => {
  const mitm = await startMitmproxy(world.opened, world.server.port);
  trustInHome(world.home('alice'), [mitm.ca]);
  const env = { https_proxy: `http://127.0.0.1:${mitm.proxyPort}`, NODE_EXTRA_CA_CERTS: mitm.caFile };
  const { alice, bob } = await world.pair({ channel: 'qa', env });
  await connectCall(alice, bob, 'bob', 'Voice');
  await expectToReceive(bob, 'alice', { sound: true, picture: false });

  for (const seen of ['request /api/enrol', 'request /api/get-public-keys', 'frame SEND', 'frame {"janus'])
    expect(mitm.seen).toContain(seen);
  await expect(alice.page.getByText('QA build: pinning is off')).toBeVisible();
  await expect(bob.page.getByText('QA build')).toBeHidden();
  expect(world.appOutput).toMatch(/"event":"pinning is off".*mitmproxy.*"pin":"sha256\//);
  const names = await Promise.all(
    [alice, bob].map(({ app }) => app.evaluate((electron) => electron.app.name)),
  );
  expect(names).toEqual(['Pinline QA', 'Pinline']);

  await Promise.all([alice.app.close(), bob.app.close()]);
  const production = await world.launch('alice');
  await expect(production.page.getByRole('heading')).toHaveText('Unlock your keychain');
});

test('a production build holds none of the code that turns pinning off', () => {
  const codeOf = (channel: 'production' | 'qa') => {
    const folder = dirname(appScript(channel));
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /\.c?js$/.test(name),
    );
    return files.map((name) => readFileSync(join(folder, name), 'utf8')).join();
  };
  for (const trace of ['judgeWithoutPins', 'tunnelThrough', 'NODE_EXTRA_CA_CERTS', '"pinning is off"']) {
    expect([codeOf('qa').includes(trace), codeOf('production').includes(trace)], trace).toEqual([
      true,
      false,
    ]);
  }
});

test('no flag or variable weakens a production build', async ({ world }) => {
  const mitm = await startMitmproxy(world.opened, world.server.port);
  await world.server.start();
  const [fromFlag, fromVariable, netLog] = ['flag', 'variable', 'net'].map((name) =>
    join(world.dir, `${name}.log`),
  );
  const weakened = {
    switches: [
      '--ignore-certificate-errors',
      '--no-proxy-server',
      `--ssl-key-log-file=${fromFlag}`,
      `--log-net-log=${netLog}`,
    ],
    env: { NODE_TLS_REJECT_UNAUTHORIZED: '0', NODE_EXTRA_CA_CERTS: mitm.caFile, SSLKEYLOGFILE: fromVariable },
  };
  let alice = await world.enrol('alice', weakened);
  world.server.wire.leadTo(mitm.posingPort);
  await expect(alice.page.getByRole('alert')).toContainText('certificate is not trusted');
  await alice.requestContact('bob');
  await expect(alice.page.getByRole('dialog').getByRole('alert')).toContainText('certificate is not trusted');
  await alice.app.close();

  world.server.wire.leadTo(world.server.port);
  alice = await world.launch('alice', {
    ...weakened,
    env: { https_proxy: `http://127.0.0.1:${mitm.proxyPort}` },
  });
  await expect(alice.page.getByRole('alert')).toContainText('A proxy is in the way');
  await alice.app.close();

  // The search for a signed update is the one request that needs no pin.
  expect(mitm.requests().filter((request) => request !== 'request /profiles/2.signed')).toEqual([]);
  expect([fromFlag, fromVariable, netLog].filter((file) => existsSync(file!))).toEqual([]);
  expect(world.appOutput).not.toContain('sha256/');
});
