// Every way that a server has of getting a key of its own accepted, and that each is seen.
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { linkBytes } from '../../src/core/transparency/key-history.ts';
import { Phone } from '../../src/demo/phone.ts';
import { startLiar } from '../hostile/liar.ts';
import { Bot } from '../support/bot.ts';
import { pinlineOk } from '../support/cli.ts';
import {
  answerSystemDialog,
  banner,
  callStatus,
  connectCall,
  deviceOf,
  DISHONEST,
  expect,
  expectDone,
  linkComputer,
  stateOf,
  test,
  viaBridge,
  warning,
} from '../support/world.ts';

const LOOKUP = '/api/get-public-keys';

async function expectToPass(phone: Phone, handle: string) {
  await phone.call(handle);
  await expect(callStatus(phone)).toHaveText('Calling…');
  await phone.button('Cancel').click();
}

test(
  'at first contact, keys that are not one chain of approvals get the prompt',
  DISHONEST,
  async ({ world }) => {
    await world.server.start();
    const alice = await world.enrol('alice');
    const [bob, carol] = [await Bot.enrol(world.server, 'bob'), await Bot.enrol(world.server, 'carol')];
    await Bot.plant(world.server, 'bob', 'Planted');
    await (await carol.link()).link();
    for (const bot of [bob, carol]) {
      await bot.api.changeContact('request', 'alice');
      await alice.acceptContact(bot.handle);
    }
    await expectToPass(alice, 'carol');
    await alice.call('bob');
    await expect(warning(alice)).toContainText(
      /Identity keys changed.*Planted.*have not all approved each other/,
    );
    await alice.button('End call').click();

    await test.step('revoking the real key does not make the planted one acceptable', async () => {
      await bob.api.revokeDevice(bob.key.id);
      await alice.call('bob');
      await expect(warning(alice).getByRole('listitem')).toHaveText([/Planted\s+Added/]);
    });
  },
);

for (const [name, lie] of Object.entries({
  nothing: (honest: { json(): any }) => JSON.stringify({ ...honest.json(), results: [] }),
  '503': () => 503,
})) {
  test(
    `a device whose lookup of itself is answered with ${name} makes and takes no call, and says so`,
    DISHONEST,
    async ({ world }) => {
      const liar = await startLiar(world.opened, world.server);
      await startLiar(world.opened, world.server, '127.0.0.2');
      liar.lies[LOOKUP] = (honest, { body }) => (body.targets[0] === 'alice' ? lie(honest) : honest.body);
      const { alice, bob } = await world.pair(undefined, {
        switches: ['--host-resolver-rules=MAP *.test 127.0.0.2'],
      });
      const unlisted = 'has not found itself in the key log';
      await expect(banner(alice)).toContainText(unlisted);
      await alice.call('bob');
      await expect(warning(alice)).toContainText(unlisted);
      await alice.button('Close').click();
      await bob.call('alice');
      await expect(warning(alice)).toContainText(unlisted);
      await expect(callStatus(bob)).toHaveText('Calling…');

      liar.lies = {};
      await alice.button('Retry').click();
      await expect(alice.button('Answer')).toBeVisible();
      await expect(alice.page.getByText(unlisted)).toBeHidden();
    },
  );
}

test(
  'a planted key is seen though the server answers lookups and keeps back its checkpoint',
  DISHONEST,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await world.server.start();
    const alice = await world.enrol('alice');
    await world.botContact(alice, 'alice', 'bob');
    liar.lies['/kt/checkpoint'] = () => 503;
    liar.deliver = () => [];
    await Bot.plant(world.server, 'alice', 'Planted');
    await expectToPass(alice, 'bob');
    await expect(banner(alice)).toContainText('Someone added a key to your account');
  },
);

test(
  'after a reset the owner sees every key that the handle has had, and which nobody approved',
  DISHONEST,
  async ({ world }) => {
    await world.server.start();
    const before = await world.enrol('bob');
    const first = await deviceOf(before);
    await before.app.close();
    await world.server.revokeDevice('bob', first);
    const planted = await Bot.plant(world.server, 'bob', 'Planted');
    const link = await pinlineOk('server', 'reset-account', '--dir', world.server.dir, 'bob');

    const bob = await world.launch('bob');
    await expect(bob.page.getByText('that this computer never approved')).toContainText(
      planted.key.id.slice(0, 8),
    );
    await bob.button('Erase and start again').click();
    await bob.page.waitForSelector('input');
    await expectDone(bob, 'invitation.accept', { link, handle: 'bob', displayName: 'Bob' });
    await expect(banner(bob)).toContainText('once had a key that nobody approved');
    await bob.button('Review').click();
    await expect(bob.page.getByRole('list', { name: 'Earlier keys' }).locator('.device')).toHaveText([
      new RegExp(`${first.slice(0, 8)}.*First key`),
      new RegExp(`${planted.key.id.slice(0, 8)}.*Approved by nobody`),
    ]);
    await bob.button('I have checked these').click();
    await expect(banner(bob)).toBeHidden();
  },
);

test(
  'a linked computer inherits what its owner decided, and asks if the server keeps that from it',
  DISHONEST,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await world.server.start();
    const alice = await world.enrol('alice');
    const bob = await world.botContact(alice, 'alice', 'bob');
    for (const handle of ['carol', 'dave']) await world.botContact(alice, 'alice', handle);
    const { value: number } = await viaBridge(alice, 'contacts.safetyNumber', { handle: 'carol' });
    await expectDone(alice, 'contacts.markVerified', { handle: 'carol', number });
    await expectDone(alice, 'contacts.setNickname', { handle: 'carol', nickname: 'Auntie' });
    await expectDone(alice, 'contacts.block', { handle: 'dave' });
    await viaBridge(alice, 'contacts.safetyNumber', { handle: 'bob' });
    await bob.api.revokeDevice(bob.key.id);
    await Bot.plant(world.server, 'bob', 'Planted');
    liar.lies['/api/contacts'] = ({ body }) => String(body).replace('"blocked"', '"accepted"');
    let carried = '';
    liar.lies['/api/links/handover'] = (honest, { body }) => (
      (carried = atob(body.handover.ciphertext)),
      honest.body
    );

    const laptop = await world.launch('laptop');
    await linkComputer(alice, laptop);
    await expect
      .poll(async () => (await stateOf(laptop)).contacts)
      .toMatchObject([
        { handle: 'bob' },
        { displayName: 'Auntie', isVerified: true },
        { handle: 'dave', status: 'blocked' },
      ]);
    expect([carried.length > 100, /Auntie|carol/.test(carried)]).toEqual([true, false]);
    await laptop.call('bob');
    await expect(warning(laptop).getByRole('listitem')).toHaveText([/Planted\s+Added/, /Test rig\s+Removed/]);
    await laptop.app.close();

    liar.lies['/api/links/offer'] = ({ body }) => String(body).replace('"handover"', '"withheld"');
    const tablet = await world.launch('tablet');
    await linkComputer(alice, tablet);
    await expect(banner(tablet)).toContainText('records did not arrive');
    await tablet.call('bob');
    await expect(warning(tablet)).toContainText('You have not yet accepted the keys of @bob');
  },
);

test('revoking a stolen device offers to take the keys that it linked', async ({ world }) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const stolen = new Bot(world.server, 'alice');
  const { asked } = await answerSystemDialog(alice, 1);
  await expectDone(alice, 'devices.startLink', {});
  const { code, by } = parseInvitation((await stateOf(alice)).linking.link);
  const acceptance = stolen.key.sign(linkBytes('alice', by!, stolen.key.id));
  await stolen.api.offerLink({ code, device: stolen.key.id, deviceName: 'Stolen', acceptance });
  await asked;
  await expect.poll(async () => (await stateOf(alice)).linking.stage).toBe('linked');
  await expectDone(alice, 'devices.cancelLink', {});
  const [, thiefs] = [await stolen.link('Mine'), await stolen.link('Thief 1')];
  await thiefs.link('Thief 2');

  await alice.button('Security').click();
  const rows = alice.page.getByRole('list', { name: 'Your devices' }).locator('> .device');
  await expect(rows).toHaveCount(5);
  await rows.filter({ hasText: 'Stolen' }).getByRole('button', { name: 'Revoke' }).click();
  const dialog = alice.page.getByRole('dialog');
  await expect(dialog.getByRole('listitem')).toHaveText([/Mine/, /Thief 1/, /Thief 2/]);
  await dialog.getByLabel('Mine').uncheck();
  await thiefs.link('Thief 3');
  await dialog.getByRole('button', { name: 'Revoke' }).click();
  await expect(rows).toHaveText([/This computer/, /Mine/]);
});

test(
  'someone never spoken to is marked, and a look-alike that the server lists is pointed out',
  DISHONEST,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const neverSpoken = alice.page.getByText('You have not spoken to this person before');
    await expect(neverSpoken).toBeVisible();
    await connectCall(alice, bob, 'bob', 'Voice');
    await alice.button('Hang up').click();
    await alice.button('Close').click();
    await expect(alice.button('Video call')).toBeVisible();
    await expect(neverSpoken).toBeHidden();

    const twin = await Bot.enrol(world.server, 'bob.', 'Bob');
    await world.server.withDatabase((db) =>
      db
        .insertInto('contacts')
        .values([
          { owner: 'alice', peer: 'bob.', status: 'accepted' },
          { owner: 'bob.', peer: 'alice', status: 'accepted' },
        ])
        .execute(),
    );
    const [to, exchangeKey] = [{ handle: 'alice' }, Buffer.alloc(1216).toString('base64')];
    (await twin.stomp()).post(
      to,
      twin.envelope(to, {
        type: 'invite',
        video: false,
        exchangeKey,
        others: [],
        commitment: '0'.repeat(64),
      }),
    );
    await expect(alice.button('Answer')).toBeVisible();
    await expect(alice.page.getByRole('region', { name: 'Call' })).toContainText('@bob. is not @bob');
    await expect(alice.page.getByRole('navigation').getByRole('listitem')).toHaveText([
      /@bob$/,
      /@bob\.Look-alike$/,
    ]);
  },
);
