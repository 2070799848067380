import { existsSync } from 'node:fs';
import type { Phone } from '../../src/demo/phone.ts';
import { Bot } from '../support/bot.ts';
import { pinlineOk } from '../support/cli.ts';
import {
  answerSystemDialog,
  callStatus,
  connectCall,
  expect,
  expectToReceive,
  test,
  viaBridge,
  warning,
  type World,
} from '../support/world.ts';

const deviceRows = (phone: Phone) =>
  phone.page.getByRole('list', { name: 'Your devices' }).getByRole('listitem');

async function offer(existing: Phone, fresh: Phone, response: number) {
  await existing.button('Link another computer').click();
  const { asked } = await answerSystemDialog(existing, response);
  await fresh.page
    .getByLabel('Invitation link')
    .fill(await existing.page.getByLabel('Link for the other computer').inputValue());
  await fresh.button('Continue').click();
  await expect(fresh.page.getByRole('heading')).toContainText('Link this computer to @bob');
  await fresh.button('Continue').click();
  const code = await fresh.page.getByText(/^(\d{4} ?){4}$/).innerText();
  expect(await asked).toContain(code);
  await fresh.button('The codes match').click();
}

async function linkSecondComputer(world: World, bob: Phone) {
  const laptop = await world.launch('carol');
  await bob.button('Security').click();
  await offer(bob, laptop, 0);
  await expect(laptop.page.getByRole('alert')).toContainText('has been used or has expired');
  await laptop.button('Cancel').click();
  await offer(bob, laptop, 1);
  await laptop.waitUntilOnline();
  await expect(bob.page.getByText('The other computer is linked')).toBeVisible();
  await bob.button('Close').click();
  return laptop;
}

test('a second computer is linked, rings with the first, and is cut off mid-call when revoked', async ({
  world,
}) => {
  const { alice, bob } = await world.pair();
  const laptop = await linkSecondComputer(world, bob);
  await deviceRows(bob).nth(1).getByRole('button', { name: 'Rename' }).click();
  await bob.page.getByLabel('Device name').fill('Travel laptop');
  await bob.button('Save').click();
  await laptop.button('Security').click();
  await expect(deviceRows(laptop)).toHaveText([
    /Linux computer/,
    /Travel laptop.*This computer/,
    /Link another/,
  ]);
  for (const phone of [bob, laptop]) await expect(phone.page.getByRole('alert')).toBeHidden();

  await alice.call('bob', 'Voice');
  await expect(warning(alice)).toContainText(
    /Travel laptop\s+Added.*A device of theirs that you already trusted approved/,
  );
  await alice.button('Accept & continue').click();
  await expect(laptop.button('Answer')).toBeVisible();
  await bob.button('Decline').click();
  await expect(callStatus(laptop)).toHaveText('Call declined');

  await alice.call('bob', 'Voice');
  await expect(bob.button('Answer')).toBeVisible();
  await laptop.button('Answer').click();
  await expect(callStatus(bob)).toHaveText('Answered on another device');
  await expectToReceive(alice, 'carol', { sound: true, picture: false });

  await bob.button('Security').click();
  await bob.button('Revoke').click();
  await bob.page.getByRole('dialog').getByRole('button', { name: 'Revoke' }).click();
  await expect(callStatus(alice)).toHaveText(/Their device was revoked|Call ended/);
  await expect(laptop.page.getByRole('heading')).toHaveText('This computer was revoked');
  await laptop.button('Erase and start again').click();
  await expect(laptop.page.getByLabel('Invitation link')).toBeVisible();
  expect(existsSync(world.accountFile('carol', 'identity.json'))).toBe(false);

  await alice.call('bob');
  await expect(warning(alice).getByRole('listitem')).toHaveText([/Travel laptop\s+Removed/]);
});

test('safety numbers and the call code match on both ends; a reset clears the mark and is not approved', async ({
  world,
}) => {
  const { alice, bob } = await world.pair();
  const numbers = [];
  for (const phone of [alice, bob]) {
    await phone.button('Safety number').click();
    numbers.push(await phone.page.getByText(/^(\d{5} ?){12}$/).innerText());
    await expect(phone.page.getByRole('img', { name: 'QR code' })).toBeVisible();
    await phone.button('Mark as verified').click();
    await expect(phone.page.getByText('You have verified this contact')).toBeVisible();
  }
  expect(numbers[0]).toBe(numbers[1]);

  await connectCall(alice, bob, 'bob', 'Voice');
  const codes = await Promise.all(
    [alice, bob].map(({ page }) => page.getByText(/^Code \d{3} \d{3}$/).innerText()),
  );
  expect(codes[0]).toBe(codes[1]);
  await alice.button('Hang up').click();

  const link = await pinlineOk('server', 'reset-account', '--dir', world.server.dir, 'bob');
  await bob.button('Erase and start again').click();
  await bob.page.getByLabel('Invitation link').fill(link);
  await bob.button('Continue').click();
  await bob.page.getByLabel('Your name').fill('Bob');
  await bob.button('Join').click();
  await bob.waitUntilOnline();
  await alice.choose('bob');
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  expect((await viaBridge(alice, 'contacts.markVerified', { handle: 'bob', number: numbers[0] })).ok).toBe(
    false,
  );
  await alice.call('bob');
  await expect(warning(alice)).toContainText('No device that you already trusted approved');
  await expect(bob.page.getByRole('alert')).toBeHidden();
});

test('signing out revokes the device and clears its keychain entries', async ({ world }) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const entries = async () =>
    (await world.keyring.call('SearchItems', 'dict:string:string:service,Pinline')).match(/object path/g)
      ?.length ?? 0;
  expect(await entries()).toBe(2);
  await alice.button('Security').click();
  await alice.button('Sign out').click();
  await alice.page.getByRole('dialog').getByRole('button', { name: 'Sign out' }).click();
  await expect(alice.page.getByLabel('Invitation link')).toBeVisible();
  expect(await entries()).toBe(0);
  const { text } = await (await Bot.enrol(world.server, 'bob')).api.lookUpKeys('alice');
  expect(JSON.parse(text).results[0].devices).toEqual([]);
});
