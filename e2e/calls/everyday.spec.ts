import { measurePlayback } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import {
  callStatus,
  connectCall,
  EVERYDAY,
  expect,
  expectToHear,
  expectToReceive,
  stateOf,
  test,
  viaBridge,
} from '../support/world.ts';

/** Chromium's synthetic devices cannot be unplugged or made to fail, so this does it at the page's edge. */
async function handleDevices(phone: Phone) {
  const rig = await phone.page.evaluateHandle(() => {
    const { mediaDevices } = navigator;
    const [open, list] = [
      mediaDevices.getUserMedia.bind(mediaDevices),
      mediaDevices.enumerateDevices.bind(mediaDevices),
    ];
    const rig = { unplugged: '', cameraError: '', tracks: [] as MediaStreamTrack[] };
    mediaDevices.enumerateDevices = async () => (await list()).filter(({ label }) => label !== rig.unplugged);
    mediaDevices.getUserMedia = async (constraints) => {
      if (constraints?.video && rig.cameraError) throw new DOMException('', rig.cameraError);
      const stream = await open(constraints);
      rig.tracks.push(...stream.getTracks());
      return stream;
    };
    return rig;
  });
  return {
    live: () =>
      rig.evaluate(({ tracks }) =>
        tracks.filter(({ readyState }) => readyState === 'live').map(({ label }) => label),
      ),
    failCamera: (name: string) => rig.evaluate((state, error) => void (state.cameraError = error), name),
    unplug: (label: string) =>
      rig.evaluate((state, gone) => {
        state.unplugged = gone;
        for (const track of state.tracks.filter((each) => each.label === gone)) {
          track.stop();
          track.dispatchEvent(new Event('ended'));
        }
        navigator.mediaDevices.dispatchEvent(new Event('devicechange'));
      }, label),
  };
}

test(
  'mute survives a change of microphone, and an unplugged one gives way and returns',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const devices = await handleDevices(alice);
    await connectCall(alice, bob, 'bob', 'Voice');
    await alice.button('Mute').click();
    await alice.button('Show sidebar').click();
    await alice.button('Settings').click();
    await alice.page.getByLabel('Microphone', { exact: true }).selectOption('Fake Audio Input 2');
    await alice.page.getByLabel('Speaker', { exact: true }).selectOption('Fake Audio Output 1');
    await expect.poll(devices.live).toEqual(['Fake Audio Input 2']);
    await expect
      .poll(() => alice.page.getByLabel('Their sound').evaluate((audio: any) => audio.sinkId))
      .not.toBe('');
    await expectToHear(alice, 'bob');
    await expectToReceive(bob, 'alice', { sound: false, picture: false });

    await alice.button('Back to the call').click();
    await alice.button('Unmute').click();
    await devices.unplug('Fake Audio Input 2');
    await expect.poll(devices.live).toEqual(['Fake Default Audio Input']);
    await expectToHear(bob, 'alice');
    await devices.unplug('');
    await expect.poll(devices.live).toEqual(['Fake Audio Input 2']);
    await expectToHear(bob, 'alice');
  },
);

test(
  'with no camera, a busy one or a denied permission, the call goes on and says what is missing',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const devices = await handleDevices(alice);
    await devices.failCamera('NotFoundError');
    await connectCall(alice, bob, 'bob');
    await expect(alice.page.getByRole('alert')).toContainText('No camera was found');
    await expectToReceive(bob, 'alice', { sound: true, picture: false });
    for (const [error, message] of [
      ['NotReadableError', 'Another app is using the camera'],
      ['NotAllowedError', 'may not use the camera'],
    ]) {
      await devices.failCamera(error!);
      await alice.button('Start video').click();
      await expect(alice.page.getByRole('alert')).toContainText(message!);
    }
    await devices.failCamera('');
    await alice.button('Start video').click();
    await expectToReceive(bob, 'alice');

    await test.step("a call outlives a reload of the other side's page, and its end releases both devices", async () => {
      await bob.page.reload();
      await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
      await bob.button('Hang up').click();
      await expect(callStatus(alice)).toHaveText('Call ended');
      expect(await devices.live()).toEqual([]);
    });
  },
);

test('two people who call each other at the same moment end up in one call', EVERYDAY, async ({ world }) => {
  const { alice, bob } = await world.pair();
  world.server.wire.pause();
  await Promise.all([alice.call('bob', 'Voice'), bob.call('alice', 'Voice')]);
  world.server.wire.resume();
  await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
  await alice.button('Hang up').click();
  for (const phone of [alice, bob])
    await expect.poll(async () => (await stateOf(phone)).history).toMatchObject([{ outcome: 'completed' }]);
});

test(
  'starting the app after a missed call shows it and does not ring, but a caller who still waits does',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    await expect(alice.page.getByRole('img', { name: 'Online' })).toBeVisible();
    await bob.app.close();
    await expect(alice.page.getByRole('img', { name: 'Online' })).toBeHidden();
    await alice.call('bob');
    await expect(callStatus(alice)).toHaveText('Calling…');
    await alice.button('Cancel').click();

    let again = await world.launch('bob');
    await again.page.getByRole('button', { name: 'Recent 1 missed' }).click();
    await expect(again.page.getByRole('navigation').getByRole('listitem')).toHaveText([/@alice.*Missed/]);
    await expect(again.button('Recent')).toBeVisible();
    expect((await stateOf(again)).call).toBeNull();
    await again.app.close();

    await alice.call('bob', 'Voice');
    again = await world.launch('bob');
    await again.button('Answer').click();
    await expectToHear(alice, 'bob');
    expect((await measurePlayback(alice.page)).picture).toBeUndefined();
  },
);

test('do not disturb, nicknames and blocking', async ({ world }) => {
  const { alice, bob } = await world.pair();
  await viaBridge(bob, 'settings.change', { doNotDisturb: true });
  await alice.call('bob');
  await expect(callStatus(alice)).toHaveText('Busy');
  await expect(bob.page.getByRole('button', { name: 'Recent 1 missed' })).toBeVisible();

  await bob.button('Rename').click();
  await bob.page.getByLabel('Nickname').fill('Zoë');
  await bob.button('Save').click();
  await bob.page.getByRole('searchbox').fill('zoe');
  await expect(bob.page.getByRole('navigation').getByRole('listitem')).toHaveText([/Zoë@alice/]);

  await bob.button('Block').click();
  await bob.page.getByRole('dialog').getByRole('button', { name: 'Block' }).click();
  await expect.poll(async () => (await stateOf(alice)).contacts).toEqual([]);
  await alice.requestContact('bob');
  await alice.button('Withdraw request').click();
  await alice.requestContact('bob');
  await expect(alice.button('Withdraw request')).toBeVisible();
  expect(
    await world.server.withDatabase((db) =>
      db.selectFrom('contacts').select('status').where('owner', '=', 'bob').execute(),
    ),
  ).toEqual([{ status: 'blocked' }]);
  await bob.choose('alice');
  await bob.button('Unblock').click();
  await expect(bob.button('Send request')).toBeVisible();
});
