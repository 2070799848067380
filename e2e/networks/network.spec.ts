import { measurePlayback } from '../../src/demo/measure.ts';
import { issueCertificate } from '../../src/server/pki/issue.ts';
import { startLiar } from '../hostile/liar.ts';
import { startTlsServer } from '../hostile/tls-server.ts';
import { startCoturn } from '../support/coturn.ts';
import { moveServerFarAway } from '../support/far-network.ts';
import { OUTAGES } from '../support/outages.ts';
import { HOST } from '../support/server.ts';
import {
  callStatus,
  connectCall,
  EVERYDAY,
  expect,
  expectRoute,
  expectToHear,
  expectToReceive,
  recordConnections,
  test,
  TUNNEL,
  viaBridge,
  watchStatuses,
} from '../support/world.ts';

test.describe('on a link that fails', () => {
  test.use({ alone: true });

  test(
    'a call survives an outage, a changed address and a restart, and speech gets through 10% loss',
    EVERYDAY,
    async ({ world }) => {
      const network = await moveServerFarAway(world);
      const { alice, bob } = await world.pair();
      await connectCall(alice, bob, 'bob', 'Voice');
      const shown = await watchStatuses(alice);
      for (const [name, begin] of Object.entries(OUTAGES)) {
        await test.step(name, async () => {
          await shown();
          const end = await begin(world, network);
          await expect.poll(shown).toContain('Reconnecting…');
          await end();
          await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
          await expect(callStatus(alice)).toHaveText('');
        });
      }

      await alice.button('Mute').click();
      await expect(bob.page.getByText('Muted')).toBeVisible();
      network.losePackets(10);
      await alice.page.getByText(/(Weak|Poor) connection/).click();
      await expect(alice.page.getByRole('definition')).toHaveText([
        /^[1-9][\d.]*%$/,
        /\d ms/,
        /\d ms/,
        'opus',
        'Through the server',
      ]);
      for (let sample = 0; sample < 3; sample++) await expectToHear(alice, 'bob', { attempts: 1 });
    },
  );
});

test('sockets come back after sleep, pinned again', EVERYDAY, async ({ world }) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const wake = () => alice.app.evaluate(({ powerMonitor }) => powerMonitor.emit('resume'));
  const poser = await startTlsServer(world.opened, [
    await issueCertificate({ name: HOST, role: { ca: false, hosts: [HOST] }, days: 9 }),
  ]);
  // The open socket stays up, as it would seem to after sleep: only a new connection can meet the poser.
  world.server.wire.leadNewConnectionsTo(poser.port);
  await wake();
  await expect(alice.page.getByRole('alert')).toContainText('certificate is not trusted');
  world.server.wire.leadNewConnectionsTo(world.server.port);
  await wake();
  await alice.waitUntilOnline();
});

test(
  'a picture that is hidden and shown again returns, though Janus reorders requests',
  EVERYDAY,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    const { alice, bob } = await world.pair();
    await connectCall(alice, bob, 'bob');
    await expectToReceive(bob, 'alice');
    const held: (() => void)[] = [];
    liar.forward = (text, send) =>
      text.includes('"send":false,"substream"') ? void held.push(send) : send();
    await bob.button('Show sidebar').click();
    await bob.button('Settings').click();
    await expect.poll(() => held).toHaveLength(1);
    await bob.button('Back to the call').click();
    await expectToReceive(bob, 'alice');
    held[0]!();
    // A whole measurement, so that the late request has had its effect.
    await measurePlayback(bob.page);
    await expectToReceive(bob, 'alice');
  },
);

test('without Janus a call goes directly; no address is sent before the answer, and the server reads none', async ({
  world,
}) => {
  world.server.editConfig({ media: { janus: false } });
  const liar = await startLiar(world.opened, world.server);
  const bodies: any[] = [];
  liar.deliver = (message) => (message.payload && bodies.push(JSON.parse(message.payload).body), [message]);
  const { alice, bob } = await world.pair();
  const connections = await recordConnections(alice);
  await alice.call('bob');
  await expect(callStatus(alice)).toHaveText('Ringing…');
  await expect
    .poll(() => bodies.map(({ type }) => type))
    .toEqual(['dialing', 'invite', 'ringing', 'prepare', 'prepare']);
  expect(await connections.evaluate(({ length }) => length)).toBe(0);
  await bob.button('Answer').click();
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  expect(new Set(bodies.map(({ type }) => type))).toEqual(
    new Set(['dialing', 'invite', 'ringing', 'prepare', 'accept', 'reveal', 'key', 'sealed']),
  );
  expect(bodies.map(({ ciphertext = '' }) => atob(ciphertext)).join()).not.toContain('typ host');
  await expect(alice.button('Add person')).toBeHidden();

  await world.server.stop('SIGKILL');
  await expectToHear(alice, 'bob');
  await world.server.start();
  await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
  await alice.button('Hang up').click();
  await viaBridge(alice, 'settings.change', { alwaysRelay: true });
  const bobs = await recordConnections(bob);
  await connectCall(alice, bob, 'bob', 'Voice');
  await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
  await expectRoute(bob, TUNNEL);
  // Neither in her description, nor by a packet of hers.
  const learnt = await bobs.evaluate(
    async (made) =>
      made.at(-1)!.remoteDescription!.sdp +
      JSON.stringify(
        [...(await made.at(-1)!.getStats()).values()].filter(({ type }) => type === 'remote-candidate'),
      ),
  );
  expect(learnt).not.toMatch(/udp \d|"udp"|10\.77\./);
});

test('"Always use a relay" sends a direct call through TURN, and shows the peer only the relay', async ({
  world,
}) => {
  const { urls, secret } = await startCoturn(world);
  world.server.editConfig({
    media: { janus: false },
    turn: { urls: [...urls, 'turn:stranger.test'], secret },
  });
  const { alice, bob } = await world.pair();
  const connections = await recordConnections(bob);
  await alice.button('Settings').click();
  await alice.page.getByRole('switch', { name: 'Always use a relay' }).click();
  await expect(alice.page.getByRole('switch', { name: 'Always use a relay' })).toBeChecked();
  await connectCall(alice, bob, 'bob', 'Voice');
  await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
  const offers = await connections.evaluate((made) =>
    made.map(({ remoteDescription }) => remoteDescription?.sdp),
  );
  // Bob's app adds the address of its own tunnel to what it was sent.
  const sent = offers.join().replace(/^a=candidate:\S+ 1 tcp \d+ (127\.0\.0\.1|::1) .*/gm, '');
  expect(new Set(sent.match(/typ \w+( raddr \S+)?/g))).toEqual(new Set(['typ relay raddr 0.0.0.0']));
});
