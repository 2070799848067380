import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { KEYRING_PASSWORD } from '../../src/demo/keyring.ts';
import { Bot } from '../support/bot.ts';
import { callStatus, expect, test, warning, type World } from '../support/world.ts';

const filesOf = (world: World) =>
  Object.fromEntries(
    readdirSync(world.accountFile('alice', '')).map((name) => [
      name,
      readFileSync(world.accountFile('alice', name), 'utf8'),
    ]),
  );

async function aliceWithContact(world: World) {
  await world.server.start();
  const alice = await world.enrol('alice');
  await world.botContact(alice, 'alice', 'bob');
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  return alice;
}

/** Unlocks the running daemon through its control socket, as the login screen does: a length, operation 1, a string. */
async function typePassword(world: World) {
  const words = [12 + KEYRING_PASSWORD.length, 1, KEYRING_PASSWORD.length].map((word) =>
    Buffer.of(0, 0, 0, word),
  );
  const control = connect(join(world.dir, 'keyring', 'keyring', 'control'));
  control.write(Buffer.concat([Buffer.of(0), ...words, Buffer.from(KEYRING_PASSWORD)]));
  await once(control, 'data');
  control.destroy();
}

const troubles = {
  locked: {
    cause: (world: World) =>
      world.keyring.call('Lock', 'array:objpath:/org/freedesktop/secrets/collection/login'),
    mend: typePassword,
  },
  missing: {
    cause: (world: World) => world.keyring.stopDaemon(),
    mend: (world: World) => world.keyring.startDaemon(),
  },
};
for (const [name, { cause, mend }] of Object.entries(troubles)) {
  test(`a ${name} keychain gives a clear message and loses nothing`, async ({ world }) => {
    await (await aliceWithContact(world)).app.close();
    const before = filesOf(world);
    expect(JSON.stringify(before)).not.toMatch(/"bob|displayName|pinline\.test/);
    await cause(world);

    const alice = await world.launch('alice');
    await expect(alice.page.getByRole('heading')).toHaveText('Unlock your keychain');
    await expect(alice.page.getByRole('button')).toHaveText(['Sign out', 'Retry']);
    expect(filesOf(world)).toEqual(before);

    await mend(world);
    await alice.button('Retry').click();
    await alice.waitUntilOnline();
    await alice.choose('bob');
    await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  });
}

test('without a keychain, joining stops before the invitation is spent', async ({ world }) => {
  await world.server.start();
  await world.keyring.stopDaemon();
  const alice = await world.launch('alice');
  await alice.submitInvitation(await world.server.invite(), 'alice', 'Alice');
  await expect(alice.page.getByRole('alert')).toContainText('Unlock your keychain');
  await world.keyring.startDaemon();
  await alice.button('Join').click();
  await alice.waitUntilOnline();
});

test('a trust store that is missing, damaged or rolled back is reported, never taken for empty', async ({
  world,
}) => {
  const first = await aliceWithContact(world);
  const path = world.accountFile('alice', 'trust.vault');
  const older = readFileSync(path, 'utf8');
  await Bot.plant(world.server, 'bob', 'Tablet');
  await first.call('bob');
  await first.button('Accept & continue').click();
  await expect(callStatus(first)).toHaveText('Calling…');
  await first.app.close();

  rmSync(path);
  const alice = await world.launch('alice');
  const heading = alice.page.getByRole('heading');
  await expect(heading).toHaveText('Your trust store is missing');
  writeFileSync(path, older);
  await alice.button('Retry').click();
  await expect(heading).toHaveText('Your trust store was replaced by an older copy');
  writeFileSync(path, older.replace('"generation":1', '"generation":9'));
  await alice.button('Retry').click();
  await expect(heading).toHaveText('Your trust store is damaged');

  await alice.button('Go on without it').click();
  await alice.waitUntilOnline();
  await alice.call('bob');
  await expect(warning(alice).getByRole('listitem')).toHaveText([/Test rig\s+Added/, /Tablet\s+Added/]);
  await alice.button('End call').click();

  await world.botContact(alice, 'alice', 'carol');
  await alice.call('carol');
  await expect(callStatus(alice)).toHaveText('Calling…');
});
