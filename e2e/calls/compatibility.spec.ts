import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RELEASED } from '../support/released.ts';
import { fillKeychain, FIXTURES } from '../support/stored-release.ts';
import {
  banner,
  callStatus,
  connectCall,
  expect,
  expectDone,
  expectToHear,
  expectToReceive,
  linkComputer,
  stateOf,
  test,
} from '../support/world.ts';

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

    // The first release had no rooms.
    if (version === '0.1.0') return;
    await alice.button('Hang up').click();
    for (const phone of [alice, bob]) await phone.button('Join Design').click();
    await expectToHear(alice, 'bob');
  });
}

for (const [server, janus] of [
  ['this', true],
  ['this', false],
  ['the released', true],
  ['the released', false],
] as const) {
  test(`the released app and this one call each other on ${server} server, ${janus ? 'through Janus' : 'directly'}`, async ({
    world,
  }) => {
    if (server !== 'this') await world.server.useReleased();
    world.server.editConfig({ media: { janus } });
    const { alice, bob } = await world.pair(RELEASED.app);
    for (const [caller, callee, handle] of [
      [alice, bob, 'bob'],
      [bob, alice, 'alice'],
    ] as const) {
      await connectCall(caller, callee, handle);
      await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
      await caller.button('Mute').click();
      await expect(callee.page.getByText('Muted')).toBeVisible();
      await caller.button('Hang up').click();
      await expect(callStatus(callee)).toHaveText('Call ended');
    }
  });
}

test('two of this release and a released app share a group, and the released app links a new one', async ({
  world,
}) => {
  const { alice, bob } = await world.pair(undefined, RELEASED.app);
  const carol = await world.enrol('carol');
  await expectDone(carol, 'contacts.request', { handle: 'bob' });
  await expectDone(bob, 'contacts.accept', { handle: 'carol' });
  await connectCall(alice, bob, 'bob', 'Voice');
  await expectDone(bob, 'call.addPerson', { callId: (await stateOf(bob)).call.id, handle: 'carol' });
  await carol.button('Answer').click();
  for (const [phone, others] of [
    [alice, ['bob', 'carol']],
    [bob, ['alice', 'carol']],
    [carol, ['alice', 'bob']],
  ] as const)
    for (const handle of others) await expectToHear(phone, handle);
  await Promise.all([alice.app.close(), carol.app.close()]);

  const laptop = await world.launch('laptop');
  await linkComputer(bob, laptop);
  await expect(banner(laptop)).toContainText('records did not arrive');
});
