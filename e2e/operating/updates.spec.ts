import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formatProfile } from '../../src/core/protocol/profile.ts';
import { pinlineOk } from '../support/cli.ts';
import { TestServer } from '../support/server.ts';
import { connectCall, expect, test, viaBridge, type World } from '../support/world.ts';

/** The production build, with what `npm run dist` would build into it. */
function buildWith({ dir }: World, builtIn: object) {
  cpSync('out/production', join(dir, 'app'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(dir, 'node_modules'));
  writeFileSync(
    join(dir, 'app', 'built-in.json'),
    JSON.stringify({ version: 1, appVersion: '1.2.0', ...builtIn }),
  );
  return { script: join(dir, 'app', 'main', 'index.cjs') };
}

test('only a signed, newer and whole installer is offered, and never during a call', async ({ world }) => {
  const { server, dir } = world;
  const [key, otherKey] = [join(dir, 'release.key'), join(dir, 'other.key')];
  const [releaseKey] = await Promise.all(
    [key, otherKey].map((out) => pinlineOk('release', 'keygen', '--out', out)),
  );
  const name = `pinline-1.3.0-linux-${process.arch === 'x64' ? 'amd64' : process.arch}.deb`;
  const content = randomBytes(1_200_000);
  writeFileSync(join(dir, name), content);
  const sign = (version: string, signer = key) =>
    pinlineOk(
      'release',
      'sign',
      join(dir, name),
      '--key',
      signer,
      '--app-version',
      version,
      '--out',
      server.paths.releases,
    );

  const { alice, bob } = await world.pair(buildWith(world, { releaseKey: releaseKey!.trim() }));
  const checkShows = async (message: string) => {
    await alice.button('Check for updates').click();
    await expect(alice.page.getByText(message).first()).toBeVisible();
  };
  await alice.button('Settings').click();
  await checkShows('Your server has no newer version');
  await sign('1.3.0', otherKey);
  await checkShows('not signed by this app’s release key');
  await sign('1.1.0');
  await checkShows('offers an older version');
  await sign('1.3.0');
  writeFileSync(join(server.paths.releases, name), randomBytes(content.length));
  await checkShows('not the file that was signed');
  expect(readdirSync(join(world.home('alice'), 'data', 'updates'))).toEqual([]);
  await sign('1.3.0');
  await checkShows('Version 1.3.0 is verified');

  const opened = await alice.app.evaluateHandle(({ shell }) => {
    const paths: string[] = [];
    shell.openPath = async (path) => (paths.push(path), '');
    return paths;
  });
  await connectCall(alice, bob, 'bob', 'Voice');
  await expect(alice.button('Open the installer')).toBeHidden();
  expect(await viaBridge(alice, 'update.open')).toMatchObject({ failure: { kind: 'notAllowed' } });
  await alice.button('Hang up').click();
  await alice.button('Open the installer').click();
  await expect.poll(() => opened.jsonValue()).toHaveLength(1);
  const [path] = await opened.jsonValue();
  expect(readFileSync(path!).equals(content)).toBe(true);

  appendFileSync(path!, 'x');
  expect(await viaBridge(alice, 'update.open')).toMatchObject({ failure: { reason: 'wrongHash' } });

  await test.step('diagnostics hold versions and events, and no name or key', async () => {
    const filePath = join(dir, 'diagnostics.json');
    await alice.app.evaluate(
      ({ dialog }, answer) => void Object.assign(dialog, { showSaveDialog: async () => answer }),
      { filePath },
    );
    await alice.button('Settings').click();
    await alice.button('Export diagnostics…').click();
    await expect(() =>
      expect(JSON.parse(readFileSync(filePath, 'utf8')).app.appVersion).toBe('1.2.0'),
    ).toPass({ timeout: 10_000 });
    expect(readFileSync(filePath, 'utf8')).toContain('"downgrade"');
    expect(readFileSync(filePath, 'utf8')).not.toMatch(/alice|bob|[\w+/=]{32}/i);
  });
});

test('an app with a built-in profile joins that server and no other', async ({ world }) => {
  const [own, other] = await Promise.all([
    world.server.start(),
    TestServer.create(world.opened).then((made) => made.start()),
  ]);
  const alice = await world.launch('alice', buildWith(world, { profile: formatProfile(own.profile) }));
  await alice.submitInvitation(await other.invite(), 'alice', 'Alice');
  await expect(alice.page.getByRole('alert')).toContainText('works only with its own server');
  await alice.page.reload();
  await alice.join(await own.invite(), 'alice', 'Alice');
});
