// A call when the window dies, when one computer is busy, and when nobody is there.
import { Phone } from '../../src/demo/phone.ts';
import { startLiar } from '../hostile/liar.ts';
import { watchNonces } from '../support/watchers.ts';
import {
  callStatus,
  connectCall,
  expect,
  expectDone,
  expectToHear,
  linkComputer,
  stateOf,
  test,
} from '../support/world.ts';

const ANYWHERE = { tag: '@anywhere' };

/** Playwright cannot follow a page through a crash, so the main process looks into the new one. */
const inWindow = (phone: Phone, script: string): Promise<any> =>
  phone.app.evaluate(
    ({ webContents }, code) => webContents.getAllWebContents()[0]!.executeJavaScript(code),
    script,
  );

for (const janus of [true, false]) {
  test(
    `after the window crashes, a call ${janus ? 'through Janus' : 'between the apps'} resumes muted, and no nonce is used twice`,
    ANYWHERE,
    async ({ world }) => {
      world.server.editConfig({ media: { janus } });
      const { alice, bob } = await world.pair();
      const nonces = await watchNonces(bob);
      const keys = await alice.app.evaluateHandle(({ webContents }) => {
        const [contents, released] = [webContents.getAllWebContents()[0]!, [[]] as string[][]];
        contents.on('did-navigate', () => released.push([]));
        const send = contents.send.bind(contents);
        contents.send = (name, payload) => {
          if (/Key$/.test(name)) released.at(-1)!.push(Buffer.from(payload.key.secret).toString('hex'));
          send(name, payload);
        };
        return released;
      });
      await connectCall(alice, bob, 'bob', 'Voice');
      await expectToHear(bob, 'alice');
      await alice.button('Mute').click();
      await expect(bob.page.getByText('Muted')).toBeVisible();

      await alice.app.evaluate(({ webContents }) => {
        const contents = webContents.getAllWebContents()[0]!;
        process.kill(contents.getOSProcessId(), 'SIGKILL');
        return new Promise((resolve) => contents.once('did-finish-load', () => resolve(true)));
      });
      const unmute = `[...document.querySelectorAll('button')].find((each) => each.textContent === 'Unmute')`;
      await expect.poll(() => inWindow(alice, `Boolean(${unmute})`)).toBe(true);
      await expect(bob.page.getByText('Muted')).toBeVisible();
      await inWindow(alice, `${unmute}.click()`);
      await expectToHear(bob, 'alice');
      await expect.poll(() => inWindow(alice, LOUDNESS)).toBeGreaterThan(0.05);

      const [used, [before, after]] = [await nonces(), await keys.jsonValue()];
      expect(new Set(used.map((nonce) => nonce.split('/')[0])).size).toBe(2);
      expect(new Set(used).size).toBe(used.length);
      // Each page had one key of each side, and none of the other page's.
      expect([before, after, [...before!, ...after!]].map((secrets) => new Set(secrets).size)).toEqual([
        2, 2, 4,
      ]);
    },
  );
}

const LOUDNESS = `(async () => {
  const [context, stream] = [new AudioContext(), document.querySelector('audio')?.srcObject];
  if (!stream) return 0;
  const [analyser, samples] = [new AnalyserNode(context, { fftSize: 32768 }), new Float32Array(32768)];
  context.createMediaStreamSource(stream).connect(analyser);
  await new Promise((resolve) => setTimeout(resolve, 700));
  analyser.getFloatTimeDomainData(samples);
  await context.close();
  return Math.max(...samples);
})()`;

test(
  'one busy computer leaves the other ringing, and the caller hears of it only if none rings',
  ANYWHERE,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const laptop = await world.launch('laptop');
    await linkComputer(bob, laptop);
    await expectDone(bob, 'settings.change', { doNotDisturb: true });
    await alice.call('bob', 'Voice');
    await alice.button('Accept & continue').click();
    await expect.poll(async () => (await stateOf(bob)).history).toHaveLength(1);
    await expect(callStatus(alice)).toHaveText('Ringing…');
    await laptop.button('Answer').click();
    await expectToHear(alice, 'bob');
    await alice.button('Hang up').click();

    await laptop.app.close();
    await alice.call('bob', 'Voice');
    await expect(callStatus(alice)).toHaveText('Busy');
  },
);

test(
  'the caller is told when nobody is online, and why a call failed stays on screen and in the history',
  ANYWHERE,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    const pair = await world.pair();
    const { alice } = pair;
    await pair.bob.app.close();
    await alice.call('bob', 'Voice');
    await expect(alice.page.getByText('@bob is not online')).toBeVisible();
    liar.lies['/api/get-public-keys'] = (honest, { body }) =>
      body.targets[0] === 'alice' ? '{}' : honest.body;
    await world.launch('bob');

    const reason = /could not verify your keys.*Ask them another way/;
    await expect(alice.page.getByRole('region', { name: 'Call' })).toContainText(reason);
    // Longer than a call that simply ended is shown.
    await alice.page.waitForTimeout(4500);
    await alice.button('Close').click();
    await expect(alice.page.getByRole('list', { name: 'Recent calls' })).toContainText(reason);
  },
);

test('an invitation is found in a whole message, and the app asks only when there are two', async ({
  world,
}) => {
  await world.server.start();
  const [alice, first, second] = [
    await world.launch('alice'),
    await world.server.invite(),
    await world.server.invite(),
  ];
  const paste = async (text: string) => {
    await alice.page.getByLabel('Invitation link').fill(text);
    await alice.button('Continue').click();
  };
  await paste(first.slice(0, -5));
  await expect(alice.page.getByRole('alert')).toContainText('part of the link is missing');
  await paste(`Yours is “${first}”, and Bob's is ${second}.`);
  await expect(alice.page.getByRole('heading')).toHaveText('Which invitation is yours?');
  await alice.page.getByRole('button', { name: /^2\. / }).click();
  await alice.button('Back').click();
  await alice.join(
    `> Welcome! (${first.replaceAll('&', '&amp;').replace(/.{70}/g, '$&\n> ')}).\n> Ada`,
    'alice',
    'Alice',
  );
});
