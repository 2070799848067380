import { hears, measurePlayback, playersOf, sees } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { Bot } from '../support/bot.ts';
import {
  callStatus,
  connectCall,
  EVERYDAY,
  expect,
  expectToHear,
  SIGNALS,
  test,
  viaBridge,
  warning,
  watchCapture,
  watchConnections,
  watchTraffic,
  type World,
} from '../support/world.ts';

const tile = (phone: Phone, handle: string) => phone.page.getByRole('group', { name: `@${handle}` });

async function befriend(world: World, host: Phone, hostHandle: string, handle: string) {
  const guest = await world.enrol(handle);
  await guest.requestContact(hostHandle);
  await host.acceptContact(handle);
  return guest;
}

async function add(host: Phone, handle: string) {
  await host.button('Add person').click();
  await host.page.getByRole('dialog').getByText(`@${handle}`).click();
}

test.describe('with the whole machine', () => {
  test.use({ alone: true });

  test('four apps, not all of them contacts, each gate and hear the others, and go on as people leave', async ({
    world,
  }) => {
    const { alice, bob } = await world.pair({ camera: { height: 360 } });
    const [carol, dave] = [
      await befriend(world, alice, 'alice', 'carol'),
      await befriend(world, bob, 'bob', 'dave'),
    ];
    const phones = { alice, bob, carol, dave };
    const videoFlowsAt = await watchConnections(carol);
    const traffic = await watchTraffic(carol);
    await connectCall(alice, bob, 'bob', 'Voice');
    await add(alice, 'carol');
    await expect(carol.page.getByText('Also in the call: @bob')).toBeVisible();
    await Bot.plant(world.server, 'dave', 'Tablet');
    await add(bob, 'dave');
    await bob.button('Accept & continue').click();
    await expect(dave.button('Answer')).toBeVisible();
    await Promise.all([carol.button('Answer').click(), dave.button('Answer').click()]);
    // The planted tablet stands out to everyone who meets dave for the first time.
    for (const phone of [alice, carol]) await phone.button('Accept & continue').click();

    await Promise.all(
      Object.entries(phones).map(async ([name, phone]) => {
        for (const other of Object.keys(phones).filter((each) => each !== name))
          await expectToHear(phone, other);
      }),
    );
    expect(await traffic.states()).toEqual(['connected', 'connected']);
    await expect(tile(carol, 'dave')).toContainText('Speaking');
    await dave.button('Mute').click();
    await expect(tile(carol, 'dave')).not.toContainText('Speaking');
    await dave.button('Hang up').click();
    await expect(tile(carol, 'dave')).toBeHidden();
    await dave.app.close();

    await test.step('a picture comes in the size that it is shown, and not at all when it is not', async () => {
      await alice.button('Start video').click();
      const width = () =>
        tile(carol, 'alice')
          .getByLabel('Their picture')
          .evaluate((video: HTMLVideoElement) => video.videoWidth);
      await expect(async () =>
        expect(sees(await measurePlayback(carol.page, playersOf('alice')), SIGNALS.alice!)).toBe(true),
      ).toPass({ timeout: 25_000 });
      await expect.poll(width).toBeLessThanOrEqual(320);
      await bob.button('Mute').click();
      await carol.button('Speaker view').click();
      await expect.poll(width, { timeout: 40_000 }).toBeGreaterThan(320);
      await bob.button('Unmute').click();
      await alice.button('Mute').click();
      await expect(tile(carol, 'alice').getByLabel('Their picture')).toBeHidden();
      await expect.poll(videoFlowsAt).toBe(false);
      await carol.button('Grid view').click();
      await expect.poll(videoFlowsAt).toBe(true);
    });

    await alice.button('Hang up').click();
    await expect(tile(carol, 'alice')).toBeHidden();
    await Promise.all([expectToHear(bob, 'carol'), expectToHear(carol, 'bob')]);
    await bob.button('Hang up').click();
    await expect(callStatus(carol)).toHaveText('Call ended');
  });
});

test('a member whose keys changed gets nothing from someone who has not accepted them', async ({ world }) => {
  const { alice, bob } = await world.pair();
  const carol = await befriend(world, alice, 'alice', 'carol');
  expect((await viaBridge(bob, 'contacts.safetyNumber', { handle: 'carol' })).ok).toBe(true);
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  await Bot.plant(world.server, 'carol', 'Tablet');
  await connectCall(alice, bob, 'bob', 'Voice');
  await add(alice, 'carol');
  await alice.button('Accept & continue').click();
  await carol.button('Answer').click();
  await expect(warning(bob)).toContainText('@carol has different devices');
  await expectToHear(carol, 'alice');
  await expect(tile(carol, 'bob')).toContainText('Joining…');
  expect(hears(await measurePlayback(carol.page, playersOf('bob')), SIGNALS.bob!)).toBe(false);
  await bob.button('Accept & continue').click();
  await expectToHear(carol, 'bob');
});

test(
  'a second call waits, and hold releases the devices and silences both ways',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const carol = await befriend(world, bob, 'bob', 'carol');
    const captured = await watchCapture(bob);
    await connectCall(alice, bob, 'bob', 'Voice');
    await carol.call('bob', 'Voice');
    await bob.button('Hold & answer').click();
    await expect(callStatus(alice)).toHaveText('On hold');
    await Promise.all([expectToHear(carol, 'bob'), expectToHear(bob, 'carol')]);
    expect((await measurePlayback(alice.page)).sound).toBeUndefined();
    await expect(bob.page.getByLabel('Their sound')).toHaveCount(1);

    await bob.button('Swap').click();
    await expect(callStatus(carol)).toHaveText('On hold');
    await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
    await bob.button('Hang up').click();
    await expect(bob.button('Resume')).toBeVisible();
    expect(await captured()).toEqual(Array(3).fill('audio ended'));
    await bob.button('Resume').click();
    await expectToHear(carol, 'bob');
  },
);

test('a screen is shared only through the picker, and arrives', async ({ world }) => {
  const { alice, bob } = await world.pair();
  await connectCall(alice, bob, 'bob', 'Voice');
  const grab = () =>
    navigator.mediaDevices.getDisplayMedia({ video: true }).then(
      () => 'captured',
      (error) => error.name,
    );
  expect(await alice.page.evaluate(grab)).toBe('NotAllowedError');
  await alice.button('Share').click();
  await alice.page
    .getByRole('dialog')
    .getByRole('button', { name: /screen/i })
    .first()
    .click();
  const shared = bob.page.getByLabel('Their screen');
  await expect
    .poll(() =>
      shared.evaluate((video: HTMLVideoElement) => (video.videoWidth / video.videoHeight).toFixed(1)),
    )
    .toBe('1.8');
  await alice.button('Stop sharing').click();
  await expect(shared).toBeHidden();
  expect(await alice.page.evaluate(grab)).toBe('NotAllowedError');
});
