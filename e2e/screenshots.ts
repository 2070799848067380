// Takes the pictures in docs/images: npm run screenshots
import { join } from 'node:path';
import type { Phone } from '../src/demo/phone.ts';
import { PROJECT_ROOT } from '../src/demo/project.ts';
import { startLiar } from './hostile/liar.ts';
import { desktopProxy } from './hostile/system-trust.ts';
import { Bot } from './support/bot.ts';
import { connectCall, expect, expectToHear, expectToReceive, test, warning } from './support/world.ts';

async function shoot(phone: Phone, name: string, colorScheme: 'light' | 'dark' = 'light') {
  await phone.page.emulateMedia({ colorScheme });
  await phone.page.mouse.move(0, 0);
  await phone.page.screenshot({
    path: join(PROJECT_ROOT, 'docs', 'images', `${name}.png`),
    animations: 'disabled',
  });
}

test('screenshots', async ({ world }) => {
  world.isFrugal = false;
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  const proxy = desktopProxy(world.home('alice'));
  const [alice, bob] = [await world.launch('alice', { env: proxy.env }), await world.enrol('bob')];
  await expect(alice.button('Continue')).toBeVisible();
  await shoot(alice, 'join');
  await alice.join(await world.server.invite(), 'alice', 'Alice');

  const carol = await world.enrol('carol');
  await carol.requestContact('alice');
  await alice.acceptContact('carol');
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
  for (const phone of [alice, bob]) await phone.button('Start video').click();
  await expectToReceive(alice, 'bob');

  await alice.button('Add person').click();
  await alice.page.getByRole('dialog').getByText('@carol').click();
  await carol.button('Answer').click();
  await expectToHear(alice, 'carol');
  await alice.page.getByText('Good connection').click();
  await shoot(alice, 'group-call', 'dark');
  await alice.button('Hang up').click();
  await bob.button('Hang up').click();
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
