import { randomBytes } from 'node:crypto';
import { parseGuestLink } from '../../src/core/protocol/guest-link.ts';
import { guestHandleOf } from '../../src/core/protocol/names.ts';
import { signRoomRecord } from '../../src/core/protocol/room-record.ts';
import { hears, measurePlayback, playersOf } from '../../src/demo/measure.ts';
import type { Phone } from '../../src/demo/phone.ts';
import { DeviceKey } from '../../src/main/api/device-key.ts';
import { startLiar } from '../hostile/liar.ts';
import { Bot } from '../support/bot.ts';
import { LightMember } from '../support/light-member.ts';
import { clipboardOf, kill, makeRoom, resize, tile } from '../support/meetings.ts';
import {
  answerSystemDialog,
  callStatus,
  connectCall,
  expect,
  expectBothToHear,
  expectDone,
  expectToHear,
  SIGNALS,
  stateOf,
  test,
  viaBridge,
  warning,
  watchKeys,
  type World,
} from '../support/world.ts';

const MEETINGS = { tag: '@meetings' };
const DISHONEST_MEETINGS = { tag: ['@meetings', '@dishonest-server'] };

async function startTeam(world: World) {
  world.server.editConfig({ directory: true });
  await world.server.start();
}

const light = (world: World, handle: string) => LightMember.enrol(world.opened, world.server, handle);
const membersOf = async (phone: Phone) =>
  (await stateOf(phone)).call.members.map(({ handle }: any) => handle).sort();
const notice = (phone: Phone) => phone.page.getByRole('region', { name: 'Call' }).getByRole('alert');

test('a team makes a room, meets in it, and its host keeps order', MEETINGS, async ({ world }) => {
  await startTeam(world);
  const [alice, bob, carol, dave] = await Promise.all([
    world.enrol('alice'),
    world.enrol('bob'),
    light(world, 'carol'),
    light(world, 'dave'),
  ]);
  const editor = alice.page.getByRole('dialog');
  await alice.button('New room').click();
  await editor.getByLabel('Room name').fill('Design');
  await editor.getByLabel('Add people').fill('a');
  for (const handle of ['carol', 'dave']) await editor.getByRole('button', { name: `@${handle}` }).click();
  await editor.getByLabel('Add people').fill('bob');
  await editor.getByRole('button', { name: '@bob' }).click();
  await alice.button('Create room').click();

  await test.step('a preview, and waiting alone, muted', async () => {
    await answerSystemDialog(alice, 1);
    await alice.page.getByRole('button', { name: /^Test/ }).click();
    await expect(alice.page.getByLabel('Your picture')).toBeVisible();
    await expect
      .poll(() => alice.page.getByRole('meter').evaluate((meter: HTMLMeterElement) => meter.value))
      .toBeGreaterThan(0.1);
    await alice.page.getByLabel('Join muted').click();
    await expect(alice.page.getByLabel('Join muted')).toBeChecked();
    await alice.button('Join').click();
    await expect(callStatus(alice)).toHaveText('Nobody else is here yet.');
    await expect(alice.page.getByRole('searchbox')).toBeHidden();
    await expect(bob.page.getByRole('region', { name: 'Rooms' })).toContainText('Here now: @alice');
    await alice.button('Unmute').click();
  });

  await test.step('one is rung and answers muted, and one just comes', async () => {
    await alice.button('Add person').click();
    await alice.page.getByRole('dialog').getByText('@bob').click();
    await expect(callStatus(bob)).toHaveText('@alice asks you to join');
    await bob.button('Answer muted').click();
    await expectToHear(bob, 'alice');
    await expect(tile(alice, '@bob')).toContainText('Muted');
    await bob.button('Unmute').click();
    await expectToHear(alice, 'bob');
    await carol.enter((await stateOf(alice)).call.room.id);
    await carol.untilPresent(2);
    for (const phone of [alice, bob]) {
      await phone.button('People').click();
      await phone.page.getByText('Call code').click();
      await expect(phone.page.locator('.digits')).toHaveText(carol.call.view.meeting!.groupCode);
    }
  });

  await test.step('hands and chat', async () => {
    await bob.button('Raise hand').click();
    await carol.until(({ call }) => call?.meeting?.hands.length);
    carol.call.model.meeting.status.raiseHand(true);
    await expect(tile(alice, '@bob').getByLabel('Hand raised, number 1')).toBeVisible();
    await expect(tile(alice, '@carol').getByLabel('Hand raised, number 2')).toBeVisible();
    const said = '<img src=x onerror=alert(1)> https://example.test/';
    await bob.button('Chat').click();
    await bob.page.getByRole('textbox', { name: 'Message' }).fill(said);
    await bob.page.keyboard.press('Enter');
    await expect(alice.button('Chat')).toContainText('1');
    await alice.button('Chat').click();
    await expect(alice.page.getByRole('log').locator('p')).toHaveText(said);
    await alice.button('Copy this message').click();
    await expect.poll(() => clipboardOf(alice)).toBe(said);
  });

  await test.step('the host mutes, locks and removes, and nobody else can', async () => {
    const { id: callId, room } = (await stateOf(alice)).call;
    expect((await viaBridge(bob, 'meeting.remove', { callId, handle: 'carol' })).ok).toBe(false);
    await alice.button('People').click();
    await alice.button('Mute all').click();
    await expect(notice(bob)).toHaveText('@alice muted you. Only you can unmute.');
    await expect(tile(alice, '@bob')).toContainText('Muted');
    await bob.button('Unmute').click();
    await alice.button('Lock').click();
    await carol.until(({ call }) => call?.meeting?.isLocked);
    await dave.enter(room.id);
    await dave.until(({ call }) => call?.failure === 'locked');
    await alice.button('Remove @carol').click();
    await alice.button('Remove').click();
    await carol.until(({ call }) => call?.failure === 'removed');
    await expect(tile(bob, '@carol')).toBeHidden();
    await expectBothToHear(alice, bob);
  });

  await alice.button('Hang up').click();
  await bob.button('People').click();
  await expect(bob.button('Unlock')).toBeVisible();

  await test.step('a hidden room is found by a search, and can be shown again', async () => {
    const listed = alice.page.getByRole('region', { name: 'Rooms' }).getByText('Design');
    await listed.click();
    await alice.button('Hide from sidebar').click();
    await expect(listed).toBeHidden();
    await alice.page.getByRole('searchbox').fill('des');
    await listed.click();
    await alice.page.getByRole('searchbox').fill('');
    await alice.button('Show in sidebar').click();
    await expect(listed).toBeVisible();
  });
});

for (const janus of [true, false]) {
  test(
    `someone whose app was killed rejoins after a restart, ${janus ? 'through Janus' : 'directly'}`,
    MEETINGS,
    async ({ world }) => {
      world.server.editConfig({ media: { janus } });
      const { alice, bob } = await world.pair();
      await connectCall(alice, bob, 'bob', 'Voice');
      await expect(alice.page.getByRole('timer')).not.toHaveText(/0:0[01]/);
      await kill(alice);
      const again = await world.launch('alice');
      await expect(again.page.getByText('Your call with @bob is still going on.')).toBeVisible();
      await again.button('Rejoin').click();
      await expectBothToHear(again, bob);
      await bob.button('Hang up').click();
      await expect(callStatus(again)).toHaveText('Call ended');
      expect((await stateOf(again)).rejoin).toBeNull();
    },
  );
}

test(
  'a guest comes by link, and the server can neither knock nor swap their key',
  DISHONEST_MEETINGS,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await startTeam(world);
    const [alice, bob, guest] = await Promise.all([
      world.enrol('alice'),
      light(world, 'bob'),
      world.launch('carol'),
    ]);
    const roomId = await makeRoom(alice, ['bob']);
    await alice.page.getByRole('region', { name: 'Rooms' }).getByText('Design').click();
    await alice.button('Create and copy link').click();
    await expect(alice.page.getByText('The link is on the clipboard')).toBeVisible();
    const link = await clipboardOf(alice);

    // Each real knock is withheld. In its place come the server's own, under keys that it holds.
    const forger = new DeviceKey(randomBytes(32));
    const from = { handle: guestHandleOf(forger.id), device: forger.id };
    const seenByServer: string[] = [];
    let forged = 0;
    liar.deliver = (envelope) => {
      const message = envelope.payload && JSON.parse(envelope.payload);
      seenByServer.push(JSON.stringify(envelope));
      if (message?.body.type !== 'knock') return [envelope];
      forged++;
      const { body } = message;
      return [
        body,
        { ...body, exchangeKey: randomBytes(1216).toString('base64') },
        { ...body, proof: randomBytes(32).toString('base64') },
      ].map((each) =>
        forger.signCallMessage({ ...message, id: randomBytes(16).toString('hex'), from, body: each }),
      );
    };
    await guest.page.getByLabel('Invitation link').fill(`Come along: <${link}>.`);
    await guest.button('Continue').click();
    await expect(guest.page.getByRole('heading')).toHaveText(/Join .Design. as a guest\?/);
    await guest.page.getByLabel('Your name').fill('Ada');
    await guest.button('Ask to join').click();
    await expect(callStatus(guest)).toHaveText('Waiting for @alice to come into the room…');
    await alice.button('Join').click();
    await expect.poll(() => forged).toBeGreaterThan(0);
    // Bob's hello comes behind the forgeries.
    await bob.enter(roomId);
    await bob.untilPresent(1);
    expect((await stateOf(alice)).call.meeting.knocks).toEqual([]);
    await expect(callStatus(guest)).toHaveText('Waiting for @alice to let you in…');

    liar.deliver = (envelope) => (seenByServer.push(JSON.stringify(envelope)), [envelope]);
    await expect(notice(alice)).toContainText(/Ada. is waiting to join as a guest/);
    await expect(alice.page.getByText('Verified and encrypted')).toBeVisible();
    await alice.button('Admit').click();
    await bob.untilPresent(2);
    const { handle } = bob.state.call!.members.find(({ guest }) => guest?.admittedBy === 'alice')!;
    await expectToHear(guest, 'alice');
    await expect
      .poll(async () => hears(await measurePlayback(alice.page, playersOf(handle), 'sound'), SIGNALS.carol!))
      .toBe(true);
    await expect(tile(alice, 'Ada (guest)')).toContainText('Let in by @alice');
    await expect(alice.page.getByText('Encrypted · 1 guest not verified')).toBeVisible();
    await expect(alice.page.getByText('Verified and encrypted')).toBeHidden();
    await expect(guest.button('Add person')).toBeHidden();
    expect(seenByServer.join()).not.toContain(parseGuestLink(link).secret);

    await alice.button('People').click();
    await alice.button('Remove Ada (guest)').click();
    await alice.button('Remove').click();
    await expect(callStatus(guest)).toHaveText('You were removed from the call');
    await guest.button('Close').click();
    await expectDone(alice, 'rooms.revokeLink', { linkId: (await stateOf(alice)).rooms[0].links[0].id });
    await guest.page.getByLabel('Invitation link').fill(link);
    await guest.button('Continue').click();
    await guest.page.getByLabel('Your name').fill('Ada');
    await guest.button('Ask to join').click();
    await expect(guest.page.getByText('This link has expired or was revoked.')).toBeVisible();
  },
);

test(
  'a server cannot invent a room member, or bring one back with an old record',
  DISHONEST_MEETINGS,
  async ({ world }) => {
    const liar = await startLiar(world.opened, world.server);
    await startTeam(world);
    let alice = await world.enrol('alice');
    const [bob, carol, dave, spy] = await Promise.all(
      ['bob', 'carol', 'dave', 'spy'].map((handle) => light(world, handle)),
    );
    const id = await bob!.telephone.rooms.save({
      name: 'Design',
      members: ['alice', 'carol', 'dave'],
      hosts: [],
    });
    for (const member of [carol!, dave!]) await member.enter(id);
    await alice.button('Join Design').click();
    await dave!.untilPresent(2);
    const callId = carol!.state.call!.id;
    const listing = await bob!.bot.api.ask<any>(
      { safeParse: (data: unknown) => ({ success: true, data }) } as any,
      '/api/rooms',
    );
    const [first] = listing.rooms[0].chain;
    const offer = (record: object) => {
      liar.lies['/api/rooms'] = (honest, { path }) =>
        path === '/api/rooms'
          ? JSON.stringify({ ...listing, rooms: [{ id, chain: [record], present: [spy!.bot.address] }] })
          : honest.body;
      liar.announce({ v: 1, kind: 'roomsChanged' });
    };
    const doubt = async () => (await stateOf(alice)).rooms[0].doubt?.kind;
    const hello = {
      type: 'hello',
      exchangeKey: randomBytes(1216).toString('base64'),
      protocol: 3,
      room: id,
    } as const;
    const sayHello = ({ bot }: LightMember) =>
      liar.announce(bot.envelope({ handle: 'alice' }, hello, { callId }));
    const sentTo: string[] = [];
    liar.forward = (text, send) => (sentTo.push(/\/user\/(\w+)/.exec(text)?.[1] ?? ''), send());

    await test.step('a record signed by a stranger, or by a key planted under the host’s name', async () => {
      const withSpy = {
        ...JSON.parse(first.payload),
        version: 9,
        members: ['alice', 'bob', 'carol', 'dave', 'spy'],
      };
      const planted = await Bot.plant(world.server, 'bob', 'Planted');
      for (const [signer, hosts, kind] of [
        [spy!.bot, ['spy'], 'forged'],
        [planted, ['bob'], 'keysChanged'],
      ] as const) {
        offer(
          signRoomRecord({ ...withSpy, hosts, signer: signer.address }, (bytes) => signer.key.sign(bytes)),
        );
        await expect.poll(doubt).toBe(kind);
        sayHello(spy!);
      }
      await world.server.revokeDevice('bob', planted.key.id);
    });

    await test.step('a removal that is hidden from alice reaches her through carol', async () => {
      offer(first);
      await expect.poll(doubt).toBeUndefined();
      liar.deliver = (message) =>
        message.payload?.includes('"handle":"dave"') && message.payload.includes('"end"') ? [] : [message];
      await bob!.telephone.rooms.save(
        { name: 'Design', members: ['alice', 'carol'], hosts: [] },
        { id, version: 1 },
      );
      await expect.poll(async () => (await stateOf(alice)).rooms[0].version).toBe(2);
      await expect.poll(() => membersOf(alice)).toEqual(['carol']);
      expect(sentTo).not.toContain('spy');
    });

    await test.step('and the old record does not bring dave back, even after a restart', async () => {
      await alice.app.close();
      alice = await world.launch('alice');
      await alice.page.getByRole('region', { name: 'Rooms' }).getByText('Design').click();
      await expect(alice.page.getByRole('alert')).toContainText('an older list of members');
      await alice.button('Join').click();
      await carol!.untilPresent(1);
      sentTo.length = 0;
      sayHello(dave!);
      carol!.call.model.meeting.chat.say('behind the hello');
      await expect(alice.button('Chat')).toContainText('1');
      expect(await membersOf(alice)).toEqual(['carol']);
      expect(sentTo).not.toContain('dave');
    });
  },
);

test(
  'someone who is blocked gets no key without a prompt, and a large call is paged',
  MEETINGS,
  async ({ world }) => {
    await startTeam(world);
    const alice = await world.enrol('alice');
    const crowd = await Promise.all(Array.from({ length: 12 }, (_, index) => light(world, `person${index}`)));
    const [pest, ...others] = crowd;
    const roomId = await makeRoom(
      alice,
      crowd.map(({ handle }) => handle),
    );
    await expectDone(alice, 'contacts.block', { handle: pest!.handle });
    await resize(alice, 680, 520);
    await alice.button('Join Design').click();
    await alice.waitUntilInCall();
    const keys = await watchKeys(alice);
    await pest!.enter(roomId);
    await expect(warning(alice)).toContainText('@person0 is in this call');
    expect(await keys()).toEqual([]);
    await alice.button('Let them hear me').click();
    await pest!.untilPresent(1);
    for (const member of others) await member.enter(roomId);
    await expect.poll(() => membersOf(alice)).toHaveLength(12);

    await alice.button('Start video').click();
    await expect(alice.page.getByLabel('Your picture')).toBeVisible();
    const seen = new Set<string>();
    for (const page of ['1 of 2', '2 of 2']) {
      await expect(alice.page.getByText(page)).toBeVisible();
      const handles = await alice.page.locator('[role=group] .handle').evaluateAll((all) =>
        all.map((handle) => {
          const { left, right, top, bottom } = handle.getBoundingClientRect();
          const isOnTop = [left + 1, right - 1].every(
            (x) => document.elementFromPoint(x, (top + bottom) / 2) === handle,
          );
          return isOnTop && handle.scrollWidth <= handle.clientWidth ? handle.textContent! : 'hidden';
        }),
      );
      handles.forEach((handle) => seen.add(handle));
      await alice.button('Next page').click();
    }
    expect([...seen].sort()).toEqual(crowd.map(({ handle }) => `@${handle}`).sort());

    await alice.button('Pin @person1').click();
    await expect.poll(async () => (await tile(alice, '@person1').boundingBox())!.width).toBeGreaterThan(300);
    for (const member of others.slice(1, 3))
      member.call.announce({ microphone: false, camera: false, screen: true });
    await alice.button('Unpin @person1').click();
    await alice.page.getByLabel('Whose screen to show').selectOption({ label: 'Screen of @person3' });
    await expect
      .poll(async () => (await tile(alice, '@person3').first().boundingBox())!.width)
      .toBeGreaterThan(300);
    await alice.button('Show sidebar').click();
    await expect(alice.page.getByRole('searchbox')).toBeVisible();
  },
);
