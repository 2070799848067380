// What a group costs each app: its connections, and the packets that it sends.
import { measurePlayback, playersOf, sees } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import {
  connectCall,
  expect,
  expectDone,
  expectToHear,
  SIGNALS,
  stateOf,
  test,
  watchMicrophone,
  watchSoundFrames,
  watchTraffic,
  type World,
} from '../support/world.ts';

const MEETINGS = { tag: '@meetings' };
const tile = (phone: Phone, handle: string) => phone.page.getByRole('group', { name: `@${handle}` });

async function threeApps(world: World) {
  const { alice, bob } = await world.pair();
  const carol = await world.enrol('carol');
  await expectDone(carol, 'contacts.request', { handle: 'alice' });
  await expectDone(alice, 'contacts.accept', { handle: 'carol' });
  return { alice, bob, carol };
}

async function add(host: Phone, guest: Phone, handle: string) {
  await expectDone(host, 'call.addPerson', { callId: (await stateOf(host)).call.id, handle });
  await guest.button('Answer').click();
}

/** Returns a function that tells the window of seven more members, or that they have gone. */
async function pretendCrowd(phone: Phone) {
  const callId = (await stateOf(phone)).call.id;
  return (event: 'peerKey' | 'peerGone') =>
    phone.app.evaluate(
      ({ webContents }, [event, callId]) => {
        const key = { epoch: 0, secret: new Uint8Array(32) };
        for (const digit of '1234567')
          webContents
            .getAllWebContents()[0]!
            .send(`pinline:${event}`, { callId, device: digit.repeat(64), key });
      },
      [event, callId],
    );
}

const expectToSee = (phone: Phone, handle: string) =>
  expect
    .poll(async () => sees(await measurePlayback(phone.page, playersOf(handle), 'both'), SIGNALS[handle]!))
    .toBe(true);

test(
  'a group takes two connections, the muted send nothing and the silent next to nothing',
  MEETINGS,
  async ({ world }) => {
    const { alice, bob, carol } = await threeApps(world);
    const [traffic, bobsTraffic] = [await watchTraffic(alice), await watchTraffic(bob)];
    const [setSilent, nextFrames] = [await watchMicrophone(bob), await watchSoundFrames(alice)];
    await connectCall(alice, bob, 'bob', 'Voice');
    await add(alice, carol, 'carol');
    await Promise.all([expectToHear(alice, 'bob'), expectToHear(alice, 'carol')]);

    await test.step('speech keeps one size and rate', async () => {
      await carol.button('Mute').click();
      await expect(tile(alice, 'carol')).toContainText('Muted');
      await expect(tile(alice, 'carol')).not.toContainText('Speaking');
      // Only bob's frames arrive: 20 ms at 32 kbit/s, the level, the first byte of the header, and the tag.
      const { sizes, steps } = await nextFrames(40);
      expect([sizes, new Set(steps)]).toEqual([[80 + 4 + 1 + 16], new Set([960])]);
      await expect(tile(alice, 'bob')).toContainText('Speaking');
    });

    await test.step('in a large call the packets are longer', async () => {
      const setCrowd = await pretendCrowd(bob);
      await setCrowd('peerKey');
      await expect.poll(async () => (await nextFrames(15)).sizes).toEqual([240 + 4 + 1 + 16]);
      expect(new Set((await nextFrames(15)).steps)).toEqual(new Set([2880]));
      await expectToHear(alice, 'bob');
      await setCrowd('peerGone');
    });

    await test.step('silence is not sent, and is no lost connection', async () => {
      await setSilent(true);
      await expect.poll(bobsTraffic.soundSentInASecond).toBeLessThan(4);
      await expect(tile(alice, 'bob')).not.toContainText(/Speaking|Reconnecting/);
      await setSilent(false);
      await expectToHear(alice, 'bob');
    });

    await test.step('whoever joins next gets the lines of the one who left', async () => {
      const lines = await traffic.linesReceived();
      await carol.button('Hang up').click();
      await expect(tile(alice, 'carol')).toBeHidden();
      await bob.button('Mute').click();
      await expect.poll(bobsTraffic.soundSentInASecond).toBe(0);
      await add(alice, carol, 'carol');
      await carol.button('Start video').click();
      await Promise.all([expectToHear(alice, 'carol'), expectToSee(alice, 'carol')]);
      expect(await traffic.linesReceived()).toBe(lines);
    });
    expect(await traffic.states()).toEqual(['connected', 'connected']);
  },
);

test('on the released server a group takes two connections too', MEETINGS, async ({ world }) => {
  await world.server.useReleased();
  const { alice, bob, carol } = await threeApps(world);
  const traffic = await watchTraffic(alice);
  await connectCall(alice, bob, 'bob', 'Voice');
  await expectToHear(alice, 'bob');
  await add(alice, carol, 'carol');
  await Promise.all([expectToHear(alice, 'carol'), expectToHear(carol, 'bob')]);
  await expectToHear(alice, 'bob');
  expect((await traffic.states()).filter((state) => state !== 'closed')).toEqual(['connected', 'connected']);
});
