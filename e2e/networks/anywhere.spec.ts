// Whoever can sign in can be heard: networks that translate, block, narrow and break.
import { setTimeout as delay } from 'node:timers/promises';
import { KeyExchange } from '../../src/core/call/key-exchange.ts';
import { DAY_MS, HOUR_MS } from '../../src/core/durations.ts';
import { Phone } from '../../src/demo/phone.ts';
import { relayAccess } from '../../src/server/media/turn.ts';
import { issuerBundlePath, readBundle, servedBundlePath } from '../../src/server/pki/bundle.ts';
import { issueCertificate } from '../../src/server/pki/issue.ts';
import { startLiar } from '../hostile/liar.ts';
import { trustInHome } from '../hostile/system-trust.ts';
import { startTlsServer } from '../hostile/tls-server.ts';
import { startWire } from '../hostile/wire.ts';
import { startJanusHost } from '../support/cluster.ts';
import { startCoturn } from '../support/coturn.ts';
import { blockLocalUdp, moveServerFarAway, putServerInCloud } from '../support/far-network.ts';
import { RELEASED } from '../support/released.ts';
import { HOST } from '../support/server.ts';
import { dropUdpCandidates, watchKeys } from '../support/watchers.ts';
import {
  banner,
  callStatus,
  connectCall,
  DISHONEST,
  expect,
  expectBothToHear,
  expectDone,
  expectRoute,
  expectToReceive,
  setClockOff,
  test,
  TUNNEL,
} from '../support/world.ts';

const ANYWHERE = { tag: '@anywhere' };
const UDP = 'Through the server';

test.describe('on a network of its own', ANYWHERE, () => {
  test.use({ alone: true });

  test('a server behind NAT needs no setting, and no restart when its public address changes', async ({
    world,
  }) => {
    const publishAt = await putServerInCloud(world);
    let { alice, bob } = await world.pair();
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectBothToHear(alice, bob), expectRoute(alice, UDP), expectRoute(bob, UDP)]);
    await Promise.all([alice.app.close(), bob.app.close()]);

    publishAt('10.81.0.2');
    [alice, bob] = await Promise.all([world.launch('alice'), world.launch('bob')]);
    await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectBothToHear(alice, bob), expectRoute(alice, UDP)]);
  });

  test('where UDP is dropped a call goes through the TLS port, from the start or from the middle, and on a narrow link', async ({
    world,
  }) => {
    const network = await moveServerFarAway(world);
    const { alice, bob } = await world.pair();
    const bothReceive = () => Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
    network.blockUdp();
    await connectCall(alice, bob, 'bob');
    await Promise.all([bothReceive(), expectRoute(alice, TUNNEL)]);
    await alice.button('Hang up').click();

    network.mend();
    await connectCall(alice, bob, 'bob');
    await Promise.all([expectRoute(alice, UDP), expectRoute(bob, UDP)]);
    network.blockUdp();
    await Promise.all([expectRoute(alice, TUNNEL), expectRoute(bob, TUNNEL)]);
    await bothReceive();
    network.limit(1000);
    for (let sample = 0; sample < 2; sample++) await bothReceive();
  });

  test('with IPv6 only, a call goes over UDP, and through the TLS port from an address that Chromium ignores', async ({
    world,
  }) => {
    const network = await moveServerFarAway(world);
    network.keepOnlyIPv6();
    const { alice, bob } = await world.pair();
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectBothToHear(alice, bob), expectRoute(alice, UDP)]);
    network.moveToPrivateIPv6();
    await Promise.all([expectRoute(alice, TUNNEL), expectRoute(bob, TUNNEL)]);
    await expectBothToHear(alice, bob);
  });

  for (const janus of [true, false]) {
    test(`in a cluster ${janus ? 'with' : 'without'} Janus, apps on two nodes are heard with no UDP of their own`, async ({
      world,
    }) => {
      const { server, opened } = world;
      await server.useCluster(opened);
      server.editConfig({ media: janus ? { hosts: [(await startJanusHost(opened)).host] } : { janus } });
      await server.start();
      const second = await server.startNode(opened);
      await startWire(opened, second.port, '127.0.0.2', server.wire.port);
      const [alice, bob] = await Promise.all([
        world.enrol('alice'),
        world.enrol('bob', { switches: ['--host-resolver-rules=MAP *.test 127.0.0.2'] }),
      ]);
      await expectDone(alice, 'contacts.request', { handle: 'bob' });
      await expectDone(bob, 'contacts.accept', { handle: 'alice' });
      // The nodes still need UDP to reach Janus on this same host.
      if (janus) await Promise.all([alice, bob].map(dropUdpCandidates));
      else blockLocalUdp(world);
      await connectCall(alice, bob, 'bob');
      await Promise.all([
        expectToReceive(alice, 'bob'),
        expectToReceive(bob, 'alice'),
        expectRoute(alice, TUNNEL),
      ]);
    });
  }

  test('a call outlives 35 s without a link, and a goodbye that was said during an outage still arrives', async ({
    world,
  }) => {
    const network = await moveServerFarAway(world);
    const { alice, bob } = await world.pair();
    await connectCall(alice, bob, 'bob', 'Voice');
    network.cut();
    const outage = delay(35_000);
    await expect(callStatus(alice)).toHaveText('Reconnecting…');
    await outage;
    await expect(alice.button('Hang up')).toBeVisible();
    network.mend();
    for (const phone of [alice, bob]) await expect(callStatus(phone)).toHaveText('');
    await expectBothToHear(alice, bob);

    network.cut();
    await alice.button('Hang up').click();
    // What she had written is lost with her connections.
    await world.server.stop('SIGKILL');
    network.mend();
    await world.server.start();
    await expect(callStatus(bob)).toHaveText('Call ended');
  });
});

test(
  'a turns: relay is used if it passes the pins, and gets nothing otherwise',
  ANYWHERE,
  async ({ world }) => {
    const turn = await startCoturn(world, servedBundlePath(world.server.paths));
    const root = await issueCertificate({ name: 'Installed', role: { ca: true }, days: 9 });
    const poser = await startTlsServer(world.opened, [
      await issueCertificate({ name: HOST, role: { ca: false, hosts: [HOST] }, days: 9, issuer: root }),
    ]);
    trustInHome(world.home('bob'), [root.certificate]);
    world.server.editConfig({ media: { janus: false }, turn });
    const bobsSide = await startLiar(world.opened, world.server, '127.0.0.2');
    bobsSide.lies['/api/calls/route'] = ({ body }) =>
      String(body).replace(/turns:[^"]*/, `turns:${HOST}:${poser.port}`);
    const { alice, bob } = await world.pair(undefined, {
      switches: [`--host-resolver-rules=MAP ${HOST}:${poser.port} 127.0.0.1, MAP *.test 127.0.0.2`],
    });
    await expectDone(alice, 'settings.change', { alwaysRelay: true });
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectBothToHear(alice, bob), expectRoute(alice, 'Through a TURN relay')]);
    expect([poser.connections() > 0, poser.applicationBytes()]).toEqual([true, 0]);
  },
);

test('a relay password that has run out is renewed', ANYWHERE, async ({ world }) => {
  const turn = await startCoturn(world);
  world.server.editConfig({ media: { janus: false }, turn });
  const liar = await startLiar(world.opened, world.server);
  const { alice, bob } = await world.pair();
  liar.lies['/api/calls/route'] = (honest) =>
    JSON.stringify({ ...honest.json(), relay: relayAccess(turn, 'old', Date.now() - DAY_MS) });
  await expectDone(alice, 'settings.change', { alwaysRelay: true });
  await alice.call('bob', 'Voice');
  await bob.button('Answer').click();
  await alice.button('Hold').waitFor();
  liar.lies = {};
  await alice.waitUntilInCall();
  await Promise.all([expectBothToHear(alice, bob), expectRoute(alice, 'Through a TURN relay')]);
});

test(
  'a clock that is wrong by minutes or hours stops no call, even with the released app',
  ANYWHERE,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const talk = async (caller: Phone, callee: Phone, handle: string) => {
      await connectCall(caller, callee, handle, 'Voice');
      await caller.button('Hang up').click();
      await expect(callStatus(callee)).toHaveText('Call ended');
    };
    await setClockOff(bob, 5 * 60_000);
    await talk(alice, bob, 'bob');
    await Promise.all([setClockOff(alice, -7 * HOUR_MS), setClockOff(bob, 9 * HOUR_MS)]);
    await connectCall(bob, alice, 'alice', 'Voice');
    await expectBothToHear(alice, bob);
    await alice.app.close();

    const released = await world.enrol('carol', RELEASED.app);
    await expectDone(released, 'contacts.request', { handle: 'bob' });
    await expectDone(bob, 'contacts.accept', { handle: 'carol' });
    await talk(bob, released, 'carol');
    await talk(released, bob, 'bob');
  },
);

test(
  'a server that lies about the time can make an old invite ring, but gets no key sent',
  { tag: [ANYWHERE.tag, DISHONEST.tag] },
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    liar.clockOffMs = -DAY_MS;
    await world.server.start();
    const alice = await world.enrol('alice');
    const bob = await world.botContact(alice, 'alice', 'bob');
    const sent: string[] = [];
    liar.forward = (text, send) => (sent.push(/\\"type\\":\\"(\w+)/.exec(text)?.[1] ?? ''), send());
    const keysSeen = await watchKeys(alice);
    const { greeting } = await KeyExchange.create('', bob.address);
    const invite = {
      type: 'invite',
      video: false,
      others: [],
      commitment: '0'.repeat(64),
      ...greeting,
    } as const;
    liar.announce(bob.envelope({ handle: 'alice' }, invite, { expires: Date.now() - DAY_MS + 60_000 }));
    await alice.button('Answer').click();
    // Her status is sealed only after the point at which a key would have been.
    await expect.poll(() => sent).toContain('sealed');
    await alice.button('Hang up').click();
    await expect.poll(() => sent).toContain('end');
    expect([sent.includes('key'), await keysSeen()]).toEqual([false, []]);
  },
);

test(
  'a certificate that is out of date by this computer’s clock names the clock',
  ANYWHERE,
  async ({ world }) => {
    await world.server.start();
    const alice = await world.enrol('alice');
    const issuer = await readBundle(issuerBundlePath(world.server.paths));
    const notBefore = new Date(Date.now() + HOUR_MS);
    const early = await issueCertificate({
      name: HOST,
      role: { ca: false, hosts: [HOST] },
      days: 9,
      notBefore,
      issuer,
    });
    world.server.wire.leadTo((await startTlsServer(world.opened, [early, issuer])).port);
    await expect(banner(alice)).toContainText(/This computer’s clock says .*If the clock is wrong, set it/);
  },
);
