// The media path is built while a call rings. These tests show that nothing travels over it before the answer.
import { measurePlayback } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { sendPlainFrames } from '../hostile/plain-frames.ts';
import { startLiar } from '../hostile/liar.ts';
import {
  callStatus,
  expect,
  expectToHear,
  expectToReceive,
  recordConnections,
  test,
  watchCapture,
  watchKeys,
} from '../support/world.ts';

async function watch(phone: Phone) {
  const connections = await recordConnections(phone);
  const count = (type: string, counter: string) =>
    connections.evaluate(
      async (made, [type, counter]) => {
        const reports = await Promise.all(made.map((each) => each.getStats()));
        // Video streams send padding, to measure the bandwidth.
        const wanted = reports
          .flatMap((report) => [...report.values()])
          .filter((each) => each.type === type && each.kind !== 'video');
        return wanted.reduce((sum, each) => sum + each[counter!], 0);
      },
      [type, counter],
    );
  return {
    connections,
    captured: await watchCapture(phone),
    keys: await watchKeys(phone),
    states: () => connections.evaluate((made) => made.map(({ connectionState }) => connectionState)),
    soundSent: () => count('outbound-rtp', 'packetsSent'),
    packetsArrived: () => count('transport', 'packetsReceived'),
  };
}

test('while it rings both apps reach Janus, but nothing is captured and no media key is released', async ({
  world,
}) => {
  const liar = await startLiar(world.opened, world.server);
  const types: string[] = [];
  liar.deliver = (message) => (
    message.payload && types.push(JSON.parse(message.payload).body.type),
    [message]
  );
  const { alice, bob } = await world.pair();
  const sides = [await watch(alice), await watch(bob)];
  await alice.call('bob');
  for (const side of sides) await expect.poll(side.states).toEqual(['connected', 'connected']);
  await expect.poll(() => types).toEqual(['dialing', 'invite', 'ringing', 'prepare', 'prepare']);

  for (const side of sides)
    expect([await side.captured(), await side.keys(), await side.soundSent()]).toEqual([[], [], 0]);
  for (const { page } of [alice, bob]) {
    const capture = () => navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => error.name);
    expect(await page.evaluate(capture)).toBe('NotAllowedError');
  }
  expect(types).toHaveLength(5);

  // The screen between the answer and the call's own shows only while the microphone is slow to open.
  const whileConnecting = await bob.page.evaluateHandle(() => {
    const labels: string[] = [];
    const { getUserMedia } = navigator.mediaDevices;
    let onSeen: (value: unknown) => void;
    const seen = new Promise((resolve) => (onSeen = resolve));
    navigator.mediaDevices.getUserMedia = (wanted) =>
      seen.then(() => getUserMedia.call(navigator.mediaDevices, wanted));
    new MutationObserver((_changes, observer) => {
      const stage = document.querySelector('.stage:not(.ringing, .live)');
      if (!stage) return;
      onSeen(stage);
      observer.disconnect();
      const buttons = [...stage.querySelectorAll('button')];
      labels.push(...buttons.map(({ textContent }) => textContent));
      // As the second half of a double click on Answer, after which the call must go on.
      buttons.at(-1)?.dispatchEvent(new MouseEvent('click', { bubbles: true, detail: 2 }));
    }).observe(document.body, { subtree: true, attributeFilter: ['class'] });
    return labels;
  });
  await bob.button('Answer').click();
  await expect.poll(() => whileConnecting.jsonValue()).toEqual(['Mute', 'Hang up']);
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
  for (const side of sides) {
    expect(await side.states()).toEqual(['connected', 'connected']);
    expect((await side.keys()).sort()).toEqual(['ownKey', 'peerKey']);
    expect(await side.soundSent()).toBeGreaterThan(0);
  }
});

test('a caller who sends sound before the answer is not heard, and declining closes the way', async ({
  world,
}) => {
  const { alice, bob } = await world.pair();
  await sendPlainFrames(alice);
  const [caller, callee] = [await watch(alice), await watch(bob)];
  await alice.call('bob');
  await expect.poll(caller.states).toEqual(['connected', 'connected']);
  await caller.connections.evaluate(async ([publisher]) => {
    const context = new AudioContext();
    const [tone, out] = [new OscillatorNode(context), new MediaStreamAudioDestinationNode(context)];
    tone.connect(out);
    tone.start();
    const sender = publisher!.getSenders()[0]!;
    // The app would take the track away again, and the collector would end it.
    Object.assign(sender, { replaceTrack: async () => {}, tone, out });
    await RTCRtpSender.prototype.replaceTrack.call(sender, out.stream.getAudioTracks()[0]!);
  });
  await expect.poll(caller.soundSent).toBeGreaterThan(40);
  await expect.poll(callee.packetsArrived).toBeGreaterThan(40);
  await expect(bob.page.getByLabel('Their sound')).toBeAttached();
  expect(await measurePlayback(bob.page)).toEqual({});

  await bob.button('Decline').click();
  await expect(callStatus(alice)).toHaveText('Call declined');
  for (const side of [caller, callee]) expect(await side.states()).toEqual(['closed', 'closed']);
});

test('a call connects with an app that prepares nothing, and when the server hears of it late', async ({
  world,
}) => {
  const liar = await startLiar(world.opened, world.server);
  liar.deliver = (message) => (message.payload?.includes('"type":"prepare"') ? [] : [message]);
  const { alice, bob } = await world.pair();
  const answered = Promise.withResolvers<void>();
  let asked = 0;
  liar.hold['/api/calls'] = answered.promise;
  liar.lies['/api/calls/route'] = (honest) => (++asked > 2 && answered.resolve(), honest.body);
  await alice.call('bob', 'Voice');
  await bob.button('Answer').click();
  await Promise.all([expectToHear(alice, 'bob'), expectToHear(bob, 'alice')]);
});
