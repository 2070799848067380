import { Bot } from '../support/bot.ts';
import { RELEASED } from '../support/released.ts';
import { connectCall, expect, expectBothToHear, test } from '../support/world.ts';

test('with a directory, the released app is called by someone it never added, and calls back', async ({
  world,
}) => {
  world.server.editConfig({ directory: true });
  await world.server.start();
  const [alice, bob] = await Promise.all([world.enrol('alice'), world.enrol('bob', RELEASED.app)]);
  await alice.find('bob');
  await alice.button('Voice call').click();
  await bob.button('Answer').click();
  await expectBothToHear(alice, bob);
  await alice.button('Hang up').click();
  await connectCall(bob, alice, 'alice', 'Voice');
  await expectBothToHear(alice, bob);
});

test('favourites, a new name, and what an administrator does in the app', async ({ world }) => {
  const { server } = world;
  server.editConfig({ directory: true });
  await server.start();
  const [, zed] = await Promise.all([Bot.enrol(server, 'amy', 'Amy'), Bot.enrol(server, 'zed', 'Zed')]);
  let alice = await world.enrol('alice');
  await alice.find('zed');
  await alice.button('Add to favourites').click();
  await expect(alice.button('Remove from favourites')).toBeVisible();
  await expect(alice.button('Team')).toBeHidden();
  await alice.button('Settings').click();
  await alice.button('Change your name').click();
  await alice.page.getByRole('dialog').getByLabel('Your name').fill('Alice Vega');
  await alice.page.keyboard.press('Enter');
  await expect.poll(async () => (await zed.api.searchDirectory('vega')).people).toHaveLength(1);

  await alice.app.close();
  await server.runOk('admin', 'add', 'alice');
  alice = await world.launch('alice');
  await expect(alice.page.getByRole('navigation')).toContainText(/@zed[^]*@amy/);
  await alice.button('Settings').click();
  await expect(alice.page.getByText('Alice Vega')).toBeVisible();
  await alice.button('Team').click();
  await alice.button('Invite someone').click();
  await alice.page.getByLabel('Their name').fill('Bob Okoro');
  await alice.button('Make the invitation').click();
  const message = await alice.page.getByLabel('The message to send').inputValue();
  await alice.button('Close').click();
  await expect(alice.page.getByRole('list', { name: 'Pending invitations' })).toContainText('Bob Okoro');
  await (await world.launch('bob')).join(message.replaceAll('\n', ' '), 'bob', 'Bob');

  const row = alice.page
    .getByRole('list', { name: 'Accounts' })
    .getByRole('listitem')
    .filter({ hasText: '@zed' });
  await row.getByRole('button', { name: 'Disable' }).click();
  await alice.page.getByRole('dialog').getByRole('button', { name: 'Disable' }).click();
  await expect(row).toContainText('disabled');
  await expect(zed.api.contacts()).rejects.toMatchObject({ reason: 'unauthorized' });
  await row.getByRole('button', { name: 'Enable' }).click();
  await expect(row).not.toContainText('disabled');
  await zed.api.contacts();
});
