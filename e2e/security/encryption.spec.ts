import { hears, measurePlayback, sees } from '../../src/demo/measure.ts';
import { TEST_SIGNALS } from '../../src/demo/synthetic-devices.ts';
import { eavesdrop } from '../hostile/eavesdropper.ts';
import { sendPlainFrames } from '../hostile/plain-frames.ts';
import { connectCall, expect, expectToReceive, stateOf, test, type World } from '../support/world.ts';

const deviceOf = (world: World, handle: string) =>
  world.server.withDatabase(
    async (db) =>
      (await db.selectFrom('devices').select('id').where('handle', '=', handle).executeTakeFirstOrThrow()).id,
  );

test(
  'an extra subscriber in the Janus room decodes nothing, and plain frames are not played',
  { tag: ['@dishonest-server', '@everyday'] },
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    await sendPlainFrames(bob);
    await connectCall(alice, bob, 'bob');
    await expectToReceive(bob, 'alice');
    const tap = await eavesdrop(world, bob.page, (await stateOf(bob)).call.id);

    await test.step("the eavesdropper works: it plays bob's plain frames", async () => {
      const plain = await tap(await deviceOf(world, 'bob'));
      await expect(async () => {
        const measured = await plain.measure();
        expect([hears(measured, TEST_SIGNALS.bob), sees(measured, TEST_SIGNALS.bob)]).toEqual([true, true]);
      }).toPass({ timeout: 20_000 });
    });

    await test.step('alice plays none of them, and says why', async () => {
      await expect(alice.page.getByRole('alert')).toContainText('cannot be decrypted');
      await expect(alice.page.getByLabel('Their sound')).toBeAttached();
      expect(await measurePlayback(alice.page)).toEqual({});
    });

    await test.step("the eavesdropper receives alice's packets and gets nothing from them", async () => {
      const sealed = await tap(await deviceOf(world, 'alice'));
      await expect.poll(sealed.packets).toBeGreaterThan(40);
      // A decoder may make noise of ciphertext, and noise can peak anywhere once; the tone would do so every time.
      const samples = [await sealed.measure(), await sealed.measure(), await sealed.measure()];
      expect(samples.filter((measured) => hears(measured, TEST_SIGNALS.alice)).length).toBeLessThan(3);
      expect(samples.filter((measured) => sees(measured, TEST_SIGNALS.alice))).toEqual([]);
    });
  },
);
