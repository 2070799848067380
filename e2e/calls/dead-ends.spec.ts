// Trouble that is no attack: each has a way on, and none raises an alarm.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { Phone } from '../../src/demo/phone.ts';
import { Bot } from '../support/bot.ts';
import { readKeychain } from '../support/stored-release.ts';
import { startWitness } from '../support/witness.ts';
import { banner, expect, expectDone, linkComputer, stateOf, test, warning } from '../support/world.ts';

async function signOut(phone: Phone) {
  await phone.button('Sign out').click();
  await phone.page.getByRole('dialog').getByRole('button', { name: 'Sign out' }).click();
  await expect(phone.page.getByLabel('Invitation link')).toBeVisible();
}

const leftovers = (phone: Phone) => phone.page.getByRole('status');

test('signing out works with the server gone, says that the key is not revoked, and lets one join anew', async ({
  world,
}) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  world.server.wire.leadTo(undefined);
  await alice.button('Security').click();
  await signOut(alice);
  await expect(leftovers(alice)).toHaveText([/key is not yet revoked/]);
  expect(readKeychain(world)).toEqual([]);
  world.server.wire.leadTo(world.server.port);
  await alice.join(await world.server.invite(), 'alice2', 'Alice');
});

test('every blocking screen offers to sign out, and the key is revoked where it can still be read', async ({
  world,
}) => {
  await world.server.start();
  const observer = await Bot.enrol(world.server, 'observer');
  let phone = await world.launch('alice');
  const troubles = [
    ['trust', () => writeFileSync(world.accountFile('alice', 'trust.vault'), 'damaged'), [], 0],
    [
      'account',
      () => writeFileSync(world.accountFile('alice', 'account.vault'), 'damaged'),
      [/not yet revoked/],
      1,
    ],
    [
      'identity',
      () => rmSync(world.accountFile('alice', 'identity.json')),
      [/not yet revoked/, /left in your keychain/],
      1,
    ],
    ['keychain', () => world.keyring.stopDaemon(), [/not yet revoked/, /left in your keychain/], 1],
  ] as const;
  for (const [handle, cause, left, devices] of troubles) {
    await test.step(handle, async () => {
      await phone.join(await world.server.invite(), handle, 'Alice');
      await phone.app.close();
      await cause();
      phone = await world.launch('alice');
      await signOut(phone);
      await expect(leftovers(phone)).toHaveText([...left]);
      expect(existsSync(world.accountFile('alice', ''))).toBe(false);
      expect(JSON.parse((await observer.api.lookUpKeys(handle)).text).results[0].devices).toHaveLength(
        devices,
      );
    });
  }
});

test('while the witnesses are down a new device waits, says for what, and alarms nobody', async ({
  world,
}) => {
  const { server } = world;
  const witness = await startWitness(world.opened, 'w.test', server.made.logKey);
  server.editConfig({ witnesses: [{ url: witness.url, key: witness.key }] });
  server.editFirstProfile({ witnesses: { keys: [witness.key], quorum: 1 } });
  await server.start();
  const alice = await world.enrol('alice');
  await witness.kill();
  const bob = await world.enrol('bob');
  await expectDone(bob, 'contacts.request', { handle: 'alice' });
  await expectDone(alice, 'contacts.accept', { handle: 'bob' });
  await expect.poll(async () => (await stateOf(bob)).contacts[0].trustedDevices).toBe(1);
  const waiting = 'Waiting for the key log’s witnesses';
  await expect(banner(bob)).toContainText(waiting);
  await bob.call('alice', 'Voice');
  await expect(warning(bob)).toContainText(waiting);
  expect((await stateOf(alice)).call).toBeNull();

  const laptop = await world.launch('laptop');
  const linked = linkComputer(alice, laptop);
  for (const phone of [alice, laptop])
    await expect.poll(async () => (await stateOf(phone)).linking?.stage).toBe('awaitingWitnesses');

  await witness.start();
  await linked;
  await expect(banner(bob)).toBeHidden();
  await bob.button('Retry').click();
  await bob.button('Accept & continue').click();
  await expect(alice.button('Answer')).toBeVisible();
});
