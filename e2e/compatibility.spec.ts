import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fillKeychain, FIXTURES } from './support/stored-release.ts';
import { connectCall, expect, expectToHear, stateOf, test } from './support/world.ts';

// The fixtures share a port.
test.describe.configure({ mode: 'default' });

for (const version of readdirSync(FIXTURES)) {
  test(`what ${version} stored opens whole, and its people call each other with no warning`, async ({
    world,
  }) => {
    const [fixture, { server }] = [join(FIXTURES, version), world];
    server.dir = join(world.dir, 'server');
    cpSync(join(fixture, 'server'), server.dir, { recursive: true });
    for (const name of ['alice', 'bob'])
      cpSync(join(fixture, name), world.accountFile(name, '.'), { recursive: true });
    fillKeychain(world, readFileSync(join(fixture, 'keychain.json'), 'utf8'));

    await server.start();
    const [alice, bob] = await Promise.all([world.launch('alice'), world.launch('bob')]);
    await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
    await expect(alice.page.getByRole('navigation')).toContainText('Bobby');
    expect(await stateOf(alice)).toMatchObject({
      contacts: [{ handle: 'bob', trustedDevices: 1, isVerified: true }],
      history: [{ peer: 'bob', direction: 'outgoing', outcome: 'completed' }],
      settings: { noiseSuppression: false },
    });
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
  });
}
