// Keeps what this version stores, for compatibility.spec.ts: npm run fixture
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatJson } from '../src/node/files.ts';
import { initServer } from '../src/server/init.ts';
import { makeRoom } from './support/meetings.ts';
import { HOST } from './support/server.ts';
import { FIXTURE_PORT, FIXTURES, readKeychain } from './support/stored-release.ts';
import { connectCall, expect, test, viaBridge } from './support/world.ts';

test('two people who have met, and their server', async ({ world }) => {
  const fixture = join(FIXTURES, JSON.parse(readFileSync('package.json', 'utf8')).version);
  expect(existsSync(fixture), 'a fixture is never made again').toBe(false);
  const { server } = world;
  server.dir = join(world.dir, 'server');
  await initServer({ dir: server.dir, host: HOST, port: FIXTURE_PORT });
  server.editConfig({ listen: { address: '127.0.0.1' }, directory: false });

  const { alice, bob } = await world.pair();
  await connectCall(alice, bob, 'bob', 'Voice');
  await alice.button('Hang up').click();
  const { value: number } = await viaBridge(alice, 'contacts.safetyNumber', { handle: 'bob' });
  await viaBridge(alice, 'contacts.markVerified', { handle: 'bob', number });
  await viaBridge(alice, 'contacts.setNickname', { handle: 'bob', nickname: 'Bobby' });
  await viaBridge(alice, 'settings.change', { noiseSuppression: false });
  const roomId = await makeRoom(alice, ['bob']);
  expect(await viaBridge(alice, 'rooms.createLink', { roomId, lifetimeMs: 86_400_000 })).toMatchObject({
    ok: true,
  });
  await expect(bob.button('Join Design')).toBeVisible();
  await Promise.all([alice.app.close(), bob.app.close()]);
  await server.stop();

  cpSync(server.dir, join(fixture, 'server'), {
    recursive: true,
    filter: (path) => path !== server.paths.janus,
  });
  for (const name of ['alice', 'bob'])
    cpSync(world.accountFile(name, '.'), join(fixture, name), { recursive: true });
  writeFileSync(join(fixture, 'keychain.json'), formatJson(readKeychain(world)));
});
