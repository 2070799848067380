import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Phone } from '../../src/demo/phone.ts';
import { issuerBundlePath, readBundle, servedBundlePath, writeBundle } from '../../src/server/pki/bundle.ts';
import { issueCertificate } from '../../src/server/pki/issue.ts';
import { pinFor } from '../hostile/chains.ts';
import { startTlsServer } from '../hostile/tls-server.ts';
import { pinline, pinlineOk } from '../support/cli.ts';
import { HOST } from '../support/server.ts';
import { connectCall, expect, expectToReceive, test, type World } from '../support/world.ts';

const banner = (phone: Phone) => phone.page.getByRole('main').getByRole('alert');
const reportsOf = async (world: World) =>
  JSON.parse(await pinlineOk('server', 'reports', '--dir', world.server.dir, '--json'));
const channels = (phone: Phone) =>
  phone.page.getByRole('list', { name: 'Connections' }).getByRole('listitem');

async function newRoot(world: World) {
  const file = join(world.dir, 'new-root.pem');
  return { file, pin: (await pinlineOk('server', 'new-root', '--out', file)).split(' ')[0]! };
}

/** Resolves once the running server presents the new chain. */
async function useRoot(world: World, ...args: string[]) {
  const reloads = () => world.server.logLines.filter(({ msg }) => msg === 'serving a new certificate').length;
  const before = reloads();
  await pinlineOk('server', 'use-root', '--dir', world.server.dir, ...args);
  await expect.poll(reloads).toBe(before + 1);
}

const reconnect = (world: World) => world.server.wire.leadTo(world.server.port);

test('the leaf renews itself, and an update arrives, without dropping a call', async ({ world }) => {
  const { alice, bob } = await world.pair();
  await connectCall(alice, bob, 'bob', 'Voice');
  const { paths } = world.server;
  const issuer = await readBundle(issuerBundlePath(paths));
  const expiring = await issueCertificate({
    name: HOST,
    role: { ca: false, hosts: [HOST] },
    days: 20,
    issuer,
  });
  await writeBundle(servedBundlePath(paths), expiring, issuer);
  await expect.poll(() => world.server.logLines.at(-1).msg).toBe('serving a new certificate');
  expect(pinFor(await readBundle(servedBundlePath(paths)))).not.toBe(pinFor(expiring));

  await world.server.publish('--name', 'Renamed');
  await alice.page.evaluate(() => (window as any).pinline.request('profile.check', {}));
  await expectToReceive(alice, 'bob', { sound: true, picture: false });
  await alice.button('Hang up').click();
  await alice.button('Security').click();
  await expect(alice.page.getByText('Renamed, version 2')).toBeVisible();
  await expect(channels(alice)).toHaveText(Array(4).fill(/Pinned by its CA/));
  await channels(alice).first().getByText('Details').click();
  await expect(channels(alice).first().getByText(world.server.made.pins[0]!)).toBeVisible();
});

test('the backup root needs no update; a new CA is refused until one is published', async ({ world }) => {
  const { alice, bob } = await world.pair();
  const earlyInvitation = await world.server.invite();
  await useRoot(world, join(world.server.made.offlineDir, 'backup-root.pem'));
  reconnect(world);
  await expect(alice.page.getByText('Offline', { exact: true })).toBeVisible();
  await alice.waitUntilOnline();

  const root = await newRoot(world);
  expect((await pinline(['server', 'use-root', '--dir', world.server.dir, root.file])).stdout).toMatch(
    /^refused: notPinned/,
  );
  await useRoot(world, root.file, '--force');
  reconnect(world);
  await expect(banner(alice)).toContainText('certificate is not trusted');

  await world.server.runOk(
    'publish',
    '--force',
    await world.server.signUpdate('--name', 'A version to walk through'),
  );
  await world.server.publish('--add-anchor', root.file);
  await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
  await connectCall(alice, bob, 'bob', 'Voice');
  await expectToReceive(bob, 'alice', { sound: true, picture: false });
  await (await world.launch('carol')).join(earlyInvitation, 'carol', 'Carol');
});

test('an update file applies to live connections at once, and a bad one changes nothing', async ({
  world,
}) => {
  await world.server.start();
  let alice = await world.enrol('alice');
  await alice.button('Security').click();
  const update = await world.server.signUpdate('--remove-pin', world.server.made.pins[0]!);
  const text = readFileSync(update, 'utf8');
  const open = (content: Buffer | string) =>
    alice.page
      .locator('input[type=file]')
      .setInputFiles({ name: 'update', mimeType: 'text/plain', buffer: Buffer.from(content) });

  await open(text.replace('"name": "', '"name": "x'));
  await expect(banner(alice)).toContainText('That update was altered');
  await open(text.slice(0, text.indexOf('\n— ')));
  await expect(banner(alice)).toContainText('not signed');
  await expect(alice.page.getByText('version 1')).toBeVisible();

  await open(Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  await expect(alice.page.getByText('version 2')).toBeVisible();
  await expect(banner(alice)).toContainText('certificate is not trusted');
  await expect(channels(alice)).toHaveText(Array(4).fill(/not trusted/));

  await alice.app.close();
  alice = await world.launch('alice');
  await expect(banner(alice)).toContainText('certificate is not trusted');
});

test('announced pins narrow the profile over a restart, are reported, and an update clears them', async ({
  world,
}) => {
  const { server } = world;
  const root = await newRoot(world);
  const set = {
    pins: [server.made.pins[0], root.pin],
    enforce: true,
    includeSubdomains: false,
    maxAge: 3600,
  };
  server.editConfig({ hpkp: [{ ...set, reportUri: 'https://stranger.test/report' }] });
  await server.start();
  let alice = await world.enrol('alice');
  await expect.poll(() => existsSync(world.accountFile('alice', 'pins.vault'))).toBe(true);
  await alice.app.close();

  await server.stop();
  server.editConfig({ hpkp: [] });
  await pinlineOk('server', 'use-root', '--dir', server.dir, join(server.made.offlineDir, 'backup-root.pem'));
  await server.start();
  alice = await world.launch('alice');
  await expect(banner(alice)).toContainText('not the pinned one');
  expect(await reportsOf(world)).toEqual([]);

  await server.publish();
  await alice.waitUntilOnline();
  await expect
    .poll(() => reportsOf(world))
    .toMatchObject([{ host: HOST, enforced: true, rootPin: server.made.pins[1], reports: 1, devices: 1 }]);
});

test('trial pins and a report-only header refuse nothing, and are reported once', async ({ world }) => {
  const { server } = world;
  const { pin } = await newRoot(world);
  const copies: string[] = [];
  const collector = await startTlsServer(
    world.opened,
    [await readBundle(servedBundlePath(server.paths))],
    (request, response) => {
      copies.push(`${request.url} ${request.headers.authorization}`);
      response.end();
    },
  );
  const reportUri = `https://${HOST}:${collector.port}/copy`;
  server.editConfig({ hpkp: [{ pins: [pin], enforce: false, includeSubdomains: false, reportUri }] });
  await server.publish('--trial-pin', server.made.pins[1]!);
  const { alice, bob } = await world.pair();
  await connectCall(alice, bob, 'bob', 'Voice');
  await expect
    .poll(() => reportsOf(world))
    .toMatchObject([{ enforced: false, rootPin: server.made.pins[0], reports: 4, devices: 2 }]);
  await expect.poll(() => copies).toEqual(['/copy undefined', '/copy undefined']);
  const stored = await server.withDatabase((db) => db.selectFrom('pin_reports').select('report').execute());
  expect(stored.map(({ report }) => JSON.parse(report))).toContainEqual(
    expect.objectContaining({
      hostname: HOST,
      port: server.wire.port,
      'known-pins': [`pin-sha256="${pin.slice('sha256/'.length)}"`],
      'served-certificate-chain': expect.arrayContaining([expect.stringContaining('BEGIN CERTIFICATE')]),
    }),
  );
});
