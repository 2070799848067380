// Takes the pictures in docs/images: npm run screenshots
import { join } from 'node:path';
import type { Phone } from '../src/demo/phone.ts';
import { PROJECT_ROOT } from '../src/demo/project.ts';
import { startLiar } from './hostile/liar.ts';
import { desktopProxy } from './hostile/system-trust.ts';
import { Bot } from './support/bot.ts';
import { makeRoom, resize, tile } from './support/meetings.ts';
import { connectCall, expect, expectToHear, expectToReceive, test, warning } from './support/world.ts';

const pathOf = (name: string) => join(PROJECT_ROOT, 'docs', 'images', `${name}.png`);

async function shoot(phone: Phone, name: string, colorScheme: 'light' | 'dark' = 'light') {
  await phone.page.emulateMedia({ colorScheme });
  await phone.page.mouse.move(0, 0);
  await phone.page.screenshot({ path: pathOf(name), animations: 'disabled' });
}

test('a meeting', async ({ world }) => {
  world.isFrugal = false;
  world.server.editConfig({ directory: true });
  await world.server.start();
  const [alice, bob] = [await world.enrol('alice'), await world.enrol('bob')];
  const [carol, dave] = [await world.enrol('carol'), await world.enrol('dave')];
  await makeRoom(alice, ['bob', 'carol', 'dave']);
  for (const phone of [bob, carol, dave]) await phone.button('Join Design').click();
  for (const phone of [carol, dave]) await phone.button('Mute').click();
  await alice.page.getByRole('region', { name: 'Rooms' }).getByText('Design').click();
  await expect(alice.button('Join')).toBeVisible();
  await shoot(alice, 'room');

  await alice.button('Join').click();
  await resize(alice, 1100, 660);
  await expectToHear(alice, 'bob');
  await alice.button('Chat').click();
  for (const [phone, said] of [
    [carol, 'The new draft is in our folder.'],
    [dave, 'Thanks. I have a question about page 3.'],
  ] as const) {
    await phone.button('Chat').click();
    await phone.page.getByRole('textbox', { name: 'Message' }).fill(said);
    await phone.page.keyboard.press('Enter');
    await expect(alice.page.getByRole('log')).toContainText(said);
  }
  await dave.button('Raise hand').click();
  await expect(tile(alice, '@dave').getByLabel('Hand raised')).toBeVisible();
  await expect(alice.page.getByText('Connecting')).toHaveCount(0);
  await expect(tile(alice, '@bob')).toContainText('Speaking');
  await shoot(alice, 'meeting', 'dark');

  const opening = alice.app.waitForEvent('window');
  await alice.app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]!.hide());
  const bar = await opening;
  await expect(bar.getByRole('button', { name: 'Hang up' })).toBeEnabled();
  await bar.screenshot({ path: pathOf('bar') });
});

test('calls and warnings', async ({ world }) => {
  world.isFrugal = false;
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  const proxy = desktopProxy(world.home('alice'));
  const [alice, bob] = [await world.launch('alice', { env: proxy.env }), await world.enrol('bob')];
  await expect(alice.button('Continue')).toBeVisible();
  await shoot(alice, 'join');
  await alice.join(await world.server.invite(), 'alice', 'Alice');

  await world.botContact(alice, 'alice', 'carol');
  await (await Bot.enrol(world.server, 'dave', 'Dave')).api.changeContact('request', 'alice');
  await alice.requestContact('bob');
  await bob.acceptContact('alice');

  await bob.call('alice');
  await expect(alice.button('Answer')).toBeVisible();
  await shoot(alice, 'ringing', 'dark');
  await bob.button('Cancel').click();
  await connectCall(alice, bob, 'bob', 'Voice');
  await expectToReceive(alice, 'bob', { sound: true, picture: false });
  await shoot(alice, 'call');
  await alice.button('Hang up').click();
  await alice.button('Settings').click();
  await shoot(alice, 'settings');
  await alice.button('Security').click();
  await expect(alice.page.getByText('No independent witness')).toBeVisible();
  await shoot(alice, 'security', 'dark');
  await alice.choose('bob');
  await alice.button('Safety number').click();
  await expect(alice.button('Mark as verified')).toBeVisible();
  await shoot(alice, 'safety-number');
  await alice.button('Close').click();
  await expect(alice.button('Video call')).toBeVisible();
  await shoot(alice, 'contact');

  await Bot.plant(world.server, 'bob', 'Windows PC');
  await alice.call('bob');
  await expect(warning(alice)).toBeVisible();
  await shoot(alice, 'keys-changed');
  await alice.button('End call').click();
  liar.lies['/api/get-public-keys'] = () => 'garbage';
  await alice.call('bob');
  await expect(warning(alice)).toBeVisible();
  await shoot(alice, 'proof-failed', 'dark');
  await alice.button('Close').click();
  proxy.set({ port: 9 });
  await alice.page.getByRole('button', { name: 'Recent' }).click();
  await expect(alice.page.getByRole('alert')).toBeVisible();
  await shoot(alice, 'refused', 'dark');
});
