// What a call gives away, and to whom, once it has passed the gate.
import { DAY_MS } from '../../src/core/durations.ts';
import { startLiar } from '../hostile/liar.ts';
import { sendPlainFrames } from '../hostile/plain-frames.ts';
import { recordConnections, watchSoundFrames } from '../support/watchers.ts';
import {
  answerSystemDialog,
  callStatus,
  connectCall,
  deviceOf,
  DISHONEST,
  expect,
  expectDone,
  expectToHear,
  linkComputer,
  stateOf,
  test,
  viaBridge,
} from '../support/world.ts';

const INVITE = {
  type: 'invite',
  video: false,
  exchangeKey: Buffer.alloc(1216).toString('base64'),
  others: [],
  commitment: '0'.repeat(64),
} as const;

for (const route of ['through a Janus that asks otherwise', 'directly']) {
  test(`speech travels in frames of one size, at one rate, ${route}`, async ({ world }) => {
    if (route === 'directly') world.server.editConfig({ media: { janus: false } });
    const liar = await startLiar(world.opened, world.server);
    liar.fromJanus = (text) =>
      text.replace(/(a=rtpmap:(\d+) opus[^\\]*\\r\\n)/g, '$1a=fmtp:$2 cbr=0;usedtx=1\\r\\na=ptime:60\\r\\n');
    const { alice, bob } = await world.pair();
    const watched = await Promise.all([alice, bob].map(watchSoundFrames));
    await connectCall(alice, bob, 'bob', 'Voice');
    await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
    for (const { sizes, steps } of await Promise.all(watched.map((next) => next()))) {
      // 20 ms at 32 kbit/s, the first byte of the header, and the tag.
      expect(sizes).toEqual([80 + 1 + 16]);
      expect(new Set(steps)).toEqual(new Set([960]));
    }
  });
}

test('plain sound from a source that Janus did not name reaches no decoder', DISHONEST, async ({ world }) => {
  const liar = await startLiar(world.opened, world.server);
  liar.fromJanus = (text) => (text.includes('"offer"') ? text.replace(/a=ssrc:\d+/, 'a=ssrc:12345') : text);
  const { alice, bob } = await world.pair();
  await sendPlainFrames(bob);
  const connections = await recordConnections(alice);
  await alice.call('bob', 'Voice');
  await bob.button('Answer').click();
  const total = (type: string, counter: string) =>
    connections.evaluate(
      async ([, subscriber], [type, counter]) =>
        [...((await subscriber?.getStats())?.values() ?? [])]
          .filter((each) => each.type === type)
          .reduce((sum, each) => sum + (each[counter!] ?? 0), 0),
      [type, counter],
    );
  await expect.poll(() => total('transport', 'packetsReceived')).toBeGreaterThan(50);
  expect(await total('inbound-rtp', 'totalAudioEnergy')).toBe(0);
});

test(
  'a known revocation stops a device that rings or is in a call, though the server then falls silent',
  DISHONEST,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    const { alice, bob } = await world.pair();
    const laptop = await world.launch('carol');
    await linkComputer(bob, laptop);
    const devices = [await deviceOf(bob), await deviceOf(laptop)];

    await alice.call('bob', 'Voice');
    await alice.button('Accept & continue').click();
    await Promise.all([bob, laptop].map((phone) => phone.button('Answer').waitFor()));

    // Only alice learns of it, and only by the way, from a lookup of someone else.
    liar.lies['/kt/checkpoint'] = () => 503;
    const delivered: string[] = [];
    liar.deliver = (message) => {
      if (message.payload) delivered.push(JSON.parse(message.payload).body.type);
      return message.kind === 'keysChanged' ? [] : [message];
    };
    const revoke = async (device: string) => {
      await world.server.revokeDevice('bob', device, { quietly: true });
      await viaBridge(alice, 'contacts.safetyNumber', { handle: 'nobody' });
    };
    await revoke(devices[1]!);
    await laptop.button('Answer').click();
    await expect.poll(() => delivered).toContain('accept');

    await bob.button('Answer').click();
    await alice.waitUntilInCall();
    expect((await stateOf(alice)).call.members).toMatchObject([{ device: devices[0] }]);
    await revoke(devices[0]!);
    await expect(callStatus(alice)).toHaveText('Their device was revoked');
  },
);

test('an old invite cannot be replayed as a missed call', DISHONEST, async ({ world }) => {
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  let alice = await world.enrol('alice');
  const bob = await world.botContact(alice, 'alice', 'bob');
  const inviteAt = (time: number) => bob.envelope({ handle: 'alice' }, INVITE, { expires: time + 60_000 });
  const asMissed = (invite: object) => liar.announce({ v: 1, kind: 'missedCall', invite });

  // This one leaves no entry in the history.
  const whileBlocked = inviteAt(Date.now());
  await expectDone(alice, 'contacts.block', { handle: 'bob' });
  const fetched = () => liar.paths.filter((path) => path === '/api/contacts').length;
  const before = fetched();
  liar.announce(whileBlocked);
  await expect.poll(fetched).toBeGreaterThan(before);
  await expectDone(alice, 'contacts.remove', { handle: 'bob' });
  await expectDone(alice, 'contacts.request', { handle: 'bob' });
  await bob.api.changeContact('accept', 'alice');
  await alice.app.close();
  alice = await world.launch('alice');
  await alice.waitUntilOnline();

  const [beforeJoining, genuine] = [inviteAt(Date.now() - DAY_MS), inviteAt(Date.now())];
  for (const invite of [whileBlocked, beforeJoining, genuine]) asMissed(invite);
  await expect
    .poll(async () => (await stateOf(alice)).history.at(0)?.id)
    .toBe(JSON.parse(genuine.payload).id);
  expect((await stateOf(alice)).history).toHaveLength(1);
});

test('the window cannot give itself a device test, during a call or another test', async ({ world }) => {
  const { alice, bob } = await world.pair();
  const startTest = async (answer: number) => {
    await answerSystemDialog(alice, answer).then(({ asked }) => void asked.catch(() => {}));
    return (await viaBridge(alice, 'capture.startTest')).ok;
  };
  await connectCall(alice, bob, 'bob', 'Voice');
  expect(await startTest(0)).toBe(false);
  await alice.button('Hang up').click();
  await expect(callStatus(alice)).toHaveText('Call ended');
  const capture = () => navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => error.name);
  expect(await alice.page.evaluate(capture)).toBe('NotAllowedError');
  expect([await startTest(1), await startTest(0)]).toEqual([true, false]);
});
