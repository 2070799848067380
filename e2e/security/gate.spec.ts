import { randomBytes } from 'node:crypto';
import { toBase64 } from '../../src/core/bytes.ts';
import { signNote } from '../../src/core/transparency/note.ts';

import { startLiar } from '../hostile/liar.ts';
import { Bot } from '../support/bot.ts';
import {
  callStatus,
  connectCall,
  expect,
  expectBlocked,
  expectToReceive,
  stateOf,
  test,
  viaBridge,
  watchKeys,
  warning,
  watchCapture,
} from '../support/world.ts';

const LOOKUP = '/api/get-public-keys';
const random = (length: number) => toBase64(randomBytes(length));
const INVITE = {
  type: 'invite',
  video: false,
  exchangeKey: random(1216),
  others: [],
  commitment: '0'.repeat(64),
} as const;

/** Alters the entries of one handle, and leaves the rest honest. */
const about = (handle: string, alter: (entry: any) => any) => (honest: { json(): any }) => {
  const answer = honest.json();
  for (const result of answer.results)
    if (result.handle === handle) result.devices = result.devices.map(alter);
  return JSON.stringify(answer);
};

function editCheckpoint(entry: any, edit: (lines: string[]) => string) {
  const split = entry.proof.indexOf('\n\n') + 2;
  return { ...entry, proof: entry.proof.slice(0, split) + edit(entry.proof.slice(split).split('\n')) };
}

test(
  'each lie of the key server blocks the call with its own error, in both directions',
  { tag: '@dishonest-server' },
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    const { alice, bob } = await world.pair();
    const captured = await watchCapture(alice);
    const mallory = await Bot.enrol(world.server, 'mallory');
    const mallorysEntry = JSON.parse((await mallory.api.lookUpKeys('mallory')).text).results[0].devices[0];
    const forger = { name: world.server.made.logOrigin, secretKey: randomBytes(32) };

    const lies: [string, string, (entry: any) => any][] = [
      [
        'key replaced',
        'invalidInclusionProof',
        (entry) => ({ ...entry, publicKey: mallorysEntry.publicKey }),
      ],
      ['vrfHash replaced', 'invalidInclusionProof', (entry) => ({ ...entry, vrfHash: random(64) })],
      [
        'root altered',
        'signatureVerificationFailed',
        (entry) => editCheckpoint(entry, (lines) => lines.with(2, random(32)).join('\n')),
      ],
      [
        'size altered',
        'signatureVerificationFailed',
        (entry) => editCheckpoint(entry, (lines) => lines.with(1, '4').join('\n')),
      ],
      [
        'another signer',
        'signatureVerificationFailed',
        (entry) => editCheckpoint(entry, (lines) => signNote(`${lines.slice(0, 3).join('\n')}\n`, forger)),
      ],
      ['garbage proof', 'invalidNoteFormat', (entry) => ({ ...entry, proof: 'garbage' })],
      ['garbage answer', 'invalidNoteFormat', () => 42],
      ['garbage key', 'invalidBase64', (entry) => ({ ...entry, publicKey: '!!' })],
      ["another user's valid entry", 'identityMismatch', () => mallorysEntry],
    ];
    for (const [name, error, alter] of lies) {
      await test.step(name, async () => {
        liar.lies[LOOKUP] = about('bob', alter);
        await alice.call('bob');
        await expectBlocked(alice, error);
        expect((await stateOf(bob)).call?.direction).not.toBe('incoming');

        await bob.call('alice');
        await expect(callStatus(bob)).toHaveText('Their app could not verify your keys');
        await bob.button('Close').click();
        await expectBlocked(alice, error);
      });
    }
    expect(await captured()).toEqual([]);
    expect(liar.paths.filter((path) => path.startsWith('/janus'))).toEqual([]);

    liar.lies[LOOKUP] = undefined;
    await connectCall(alice, bob, 'bob');
    await expectToReceive(bob, 'alice');
  },
);

test('an unreachable log stops the call without alarm, and Retry works in both directions', async ({
  world,
}) => {
  const liar = await startLiar(world.opened, world.server);
  const { alice, bob } = await world.pair();
  for (const [caller, callee, handle] of [
    [alice, bob, 'bob'],
    [bob, alice, 'alice'],
  ] as const) {
    liar.lies[LOOKUP] = (honest, { body }) => (body.targets[0] === 'bob' ? 503 : honest.body);
    await caller.call(handle);
    await expect(warning(alice)).toContainText('Can’t verify');
    await expect(warning(alice)).not.toContainText(/listening|posing|attack/);
    await expect(callee.button('Answer')).toBeHidden();
    liar.lies[LOOKUP] = undefined;
    await alice.button('Retry').click();
    await callee.button('Decline').click();
    await expect(callStatus(caller)).toHaveText('Call declined');
  }
});

test('a failed proof at acceptance stores nothing, and the first good call stores the keys', async ({
  world,
}) => {
  const liar = await startLiar(world.opened, world.server);
  await world.server.start();
  const alice = await world.enrol('alice');
  liar.lies[LOOKUP] = about('bob', (entry) => ({ ...entry, publicKey: random(32) }));
  await world.botContact(alice, 'alice', 'bob');
  await expect.poll(() => world.appOutput).toContain('"task":"fetching keys"');
  await expect(alice.page.getByText('Keys will be verified before your first call')).toBeVisible();

  liar.lies[LOOKUP] = undefined;
  await alice.call('bob');
  await expect(callStatus(alice)).toHaveText('Calling…');
  await alice.button('Cancel').click();
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
});

test('a changed device set shows the prompt, and both buttons do what they say', async ({ world }) => {
  const { alice, bob } = await world.pair();
  const devices = warning(alice).getByRole('listitem');
  const tablet = await Bot.plant(world.server, 'bob', 'Tablet');

  await test.step('End call stores nothing and rings nobody', async () => {
    await alice.call('bob');
    await expect(warning(alice)).toContainText('Identity keys changed');
    await expect(devices).toHaveText([/Tablet\s+Added/]);
    await alice.button('End call').click();
    await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
    expect((await stateOf(bob)).history).toEqual([]);
  });

  await test.step('Accept & continue stores exactly the keys shown', async () => {
    await alice.call('bob');
    await expect(devices).toHaveText([/Tablet\s+Added/]);
    await Bot.plant(world.server, 'bob', 'Slipped in');
    await alice.button('Accept & continue').click();
    await bob.button('Answer').click();
    await expectToReceive(bob, 'alice');
    await alice.button('Hang up').click();
    await expect(alice.page.getByText('Keys verified for 2 devices')).toBeVisible();
  });

  await test.step('an incoming call is gated too, and a removed device is named', async () => {
    await tablet.api.revokeDevice(tablet.key.id);
    await bob.call('alice');
    await expect(devices).toHaveText([/Slipped in\s+Added/, /Tablet\s+Removed/]);
    await alice.button('End call').click();
    await expect(callStatus(bob)).toHaveText('Call declined');
    await bob.call('alice');
    await alice.button('Accept & continue').click();
    await alice.button('Answer').click();
    await expectToReceive(alice, 'bob');
  });
});

test(
  'the server cannot ring in a contact’s name, answer for one, or replay a call',
  { tag: '@dishonest-server' },
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await world.server.start();
    let alice = await world.enrol('alice');
    const bob = await world.botContact(alice, 'alice', 'bob');
    const impostor = new Bot(world.server, 'bob');
    const link = await bob.stomp();
    const to = { handle: 'alice' };
    const inject = (...messages: object[]) => {
      liar.deliver = (message) =>
        message.kind === 'call' && JSON.parse(message.payload).from.handle === 'bob' ? messages : [message];
      link.post(to, bob.envelope(to, { type: 'ringing' }));
    };

    // Electron's own Ed25519 takes this signature, under this small-order key, for any message.
    const identity = '01'.padEnd(64, '0');
    const anyones = impostor.envelope(to, INVITE, { from: { handle: 'bob', device: identity } });
    inject({ ...anyones, signature: Buffer.from(identity.padEnd(128, '0'), 'hex').toString('base64') });
    await expect.poll(() => world.appOutput).toContain('"reason":"forged"');

    inject(impostor.envelope(to, INVITE));
    await expectBlocked(alice, 'unlistedDevice');

    await alice.call('bob');
    await expect(callStatus(alice)).toHaveText('Calling…');
    const callId = (await stateOf(alice)).call.id;
    inject(
      impostor.envelope(
        to,
        { type: 'accept', exchangeKey: INVITE.exchangeKey, nonce: '0'.repeat(32) },
        { callId },
      ),
      bob.envelope(to, { type: 'ringing' }, { callId }),
    );
    await expect(callStatus(alice)).toHaveText('Ringing…');
    await alice.button('Cancel').click();

    const recorded = bob.envelope(to, INVITE);
    inject(recorded);
    await alice.button('Decline').click();
    await alice.app.close();
    alice = await world.launch('alice');
    await alice.waitUntilOnline();
    inject(recorded, bob.envelope(to, { ...INVITE, video: true }));
    await expect(callStatus(alice)).toHaveText('Incoming video call');
  },
);

test(
  'an altered message or a swapped per-call key is dropped, and a repeated one does nothing',
  { tag: '@dishonest-server' },
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    const { alice, bob } = await world.pair();
    const dropped = (reason: string) => world.appOutput.split(`"reason":"${reason}"`).length - 1;
    const held: Record<string, object> = {};
    const swapIn = (type: string) => (message: any) => {
      const payload = message.payload && JSON.parse(message.payload);
      if (payload?.body.type !== type) return [message];
      held[type] = message;
      return [
        {
          ...message,
          payload: JSON.stringify({ ...payload, body: { ...payload.body, exchangeKey: INVITE.exchangeKey } }),
        },
      ];
    };

    liar.deliver = swapIn('invite');
    await alice.call('bob', 'Voice');
    await expect.poll(() => dropped('forged')).toBe(1);
    expect((await stateOf(bob)).call).toBeNull();
    liar.deliver = swapIn('accept');
    liar.announce(held.invite!);
    await bob.button('Answer').click();
    await expect.poll(() => dropped('forged')).toBe(2);
    await expect(callStatus(alice)).toHaveText('Ringing…');

    await alice.button('Cancel').click();
    await expect(callStatus(bob)).toHaveText(/Missed call|Call cancelled/);
    liar.deliver = (message) => [message, message];
    await connectCall(alice, bob, 'bob', 'Voice');
    await expectToReceive(bob, 'alice', { sound: true, picture: false });
    expect(dropped('repeated')).toBeGreaterThan(4);
  },
);

test('a page that calls the bridge directly cannot get past the gate', async ({ world }) => {
  const liar = await startLiar(world.opened, world.server);
  const { alice, bob } = await world.pair();
  const keysSeen = await watchKeys(alice);
  const phaseIs = (name: string) =>
    expect.poll(async () => (await stateOf(alice)).call?.phase.name).toBe(name);
  const JANUS = ['media.prepare', 'media.connectJanus', 'media.sendToJanus'];
  const expectRefused = async (...more: string[]) => {
    const callId = (await stateOf(alice)).call.id;
    const extras: Record<string, object> = {
      'call.answer': { video: true },
      'media.sendToJanus': { message: '{"janus":"create","transaction":"1"}' },
      'media.setConnected': { device: '0'.repeat(64), isConnected: true },
    };
    for (const name of [...more, 'media.open', 'media.setConnected']) {
      expect(await viaBridge(alice, name, { callId, ...extras[name] }), name).toEqual({
        ok: false,
        failure: { kind: 'notAllowed' },
      });
    }
    const capture = () => navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => error.name);
    expect(await alice.page.evaluate(capture)).toBe('NotAllowedError');
    return callId;
  };

  liar.lies[LOOKUP] = about('bob', (entry) => ({ ...entry, publicKey: random(32) }));
  await viaBridge(alice, 'call.start', { handle: 'bob', video: true });
  await phaseIs('blocked');
  await viaBridge(alice, 'call.dismiss', {
    callId: await expectRefused(...JANUS, 'call.acceptKeys', 'call.retry', 'call.answer'),
  });
  await bob.call('alice');
  await phaseIs('blocked');
  await expectRefused(...JANUS, 'call.acceptKeys', 'call.retry', 'call.answer');

  liar.lies[LOOKUP] = undefined;
  await Bot.plant(world.server, 'bob', 'Tablet');
  await bob.call('alice');
  await phaseIs('keysChanged');
  await expectRefused(...JANUS, 'call.answer', 'call.retry');
  expect(liar.paths.filter((path) => path.startsWith('/janus'))).toEqual([]);
  await alice.button('Accept & continue').click();
  await phaseIs('ringing');
  const callId = await expectRefused();
  expect(await keysSeen()).toEqual([]);

  await alice.button('Answer').click();
  await alice.waitUntilInCall();
  expect(await keysSeen()).toHaveLength(2);
  expect((await viaBridge(alice, 'media.open', { callId })).ok).toBe(false);
});
