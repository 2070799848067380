import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { measurePlayback } from '../../src/demo/measure.ts';
import { Bot } from '../support/bot.ts';
import {
  callStatus,
  connectCall,
  EVERYDAY,
  expect,
  expectToReceive,
  test,
  watchCapture,
} from '../support/world.ts';

test(
  'each side hears and sees the other, and mute, camera, timer and hang-up work',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    const [aliceCaptured, bobCaptured] = [await watchCapture(alice), await watchCapture(bob)];

    await alice.call('bob');
    await expect(callStatus(alice)).toHaveText('Ringing…');
    await expect(callStatus(bob)).toHaveText('Incoming video call');
    expect(await bobCaptured()).toEqual([]);
    await bob.button('Answer').click();
    await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
    await expect(alice.page.getByRole('timer')).toHaveText(/0:0[2-9]|0:[1-5]\d/);

    await alice.button('Mute').click();
    await expect(bob.page.getByText('Muted')).toBeVisible();
    await expectToReceive(bob, 'alice', { sound: false, picture: true });
    await alice.button('Unmute').click();
    await alice.button('Stop video').click();
    await expectToReceive(bob, 'alice', { sound: true, picture: false });
    expect(await aliceCaptured()).toEqual(['audio live', 'video ended']);
    await alice.button('Start video').click();
    await expectToReceive(bob, 'alice');

    await bob.button('Hang up').click();
    await expect(callStatus(alice)).toHaveText('Call ended');
    expect(await aliceCaptured()).toEqual(['audio ended', 'video ended', 'video ended']);
    expect(await bobCaptured()).toEqual(['audio ended', 'video ended']);
  },
);

test('a voice call leaves the camera closed until someone starts video', EVERYDAY, async ({ world }) => {
  const { alice, bob } = await world.pair();
  const captured = await watchCapture(bob);
  await connectCall(bob, alice, 'alice', 'Voice');
  await expectToReceive(alice, 'bob', { sound: true, picture: false });
  expect(await captured()).toEqual(['audio live']);
  await bob.button('Start video').click();
  await expectToReceive(alice, 'bob');
  expect((await measurePlayback(bob.page)).picture).toBeUndefined();
});

test('decline, cancel and busy reach the other side and the history', async ({ world }) => {
  const { alice, bob } = await world.pair();
  await alice.call('bob');
  await bob.button('Decline').click();
  await expect(callStatus(alice)).toHaveText('Call declined');

  await alice.call('bob');
  await expect(bob.button('Answer')).toBeVisible();
  await alice.button('Cancel').click();
  await expect(callStatus(bob)).toHaveText('Missed call');

  await world.botContact(bob, 'bob', 'carol');
  await bob.call('carol', 'Voice');
  await expect(callStatus(bob)).toHaveText('Calling…');
  await alice.call('bob');
  await expect(callStatus(alice)).toHaveText('Busy');
  await bob.button('Cancel').click();
  await bob.page.getByRole('button', { name: 'Recent' }).click();
  await expect(bob.page.getByRole('navigation').getByRole('listitem')).toHaveText([
    /@alice.*Missed/,
    /@carol.*Cancelled/,
    /@alice.*Missed/,
    /@alice.*Declined/,
  ]);
});

test('a call that nobody answers ends on both sides', async ({ world }) => {
  const { alice, bob } = await world.pair();
  await alice.call('bob');
  await expect(bob.button('Answer')).toBeVisible();
  await Promise.all([
    expect(callStatus(alice)).toHaveText('No answer', { timeout: 60_000 }),
    expect(callStatus(bob)).toHaveText('Missed call', { timeout: 60_000 }),
  ]);
});

test(
  'the call ends at once when the other app quits, and waits for one that was killed',
  EVERYDAY,
  async ({ world }) => {
    const { alice, bob } = await world.pair();
    await connectCall(alice, bob, 'bob', 'Voice');
    await bob.app.close();
    await expect(callStatus(alice)).toHaveText('Call ended');

    const again = await world.launch('bob');
    await again.waitUntilOnline();
    await connectCall(alice, again, 'bob', 'Voice');
    process.kill(-again.app.process().pid!, 'SIGKILL');
    await expect(callStatus(alice)).toHaveText('Reconnecting…');
    await expect(alice.button('Hang up')).toBeVisible();
  },
);

test('accounts, contacts, keys and history survive a restart of everything', async ({ world }) => {
  const first = await world.pair();
  await first.alice.call('bob');
  await first.bob.button('Decline').click();
  await expect(callStatus(first.alice)).toHaveText('Call declined');
  await Promise.all([first.alice.app.close(), first.bob.app.close(), world.server.stop('SIGKILL')]);

  const [alice, bob] = await Promise.all([world.launch('alice'), world.launch('bob')]);
  await expect(alice.page.getByText('The server cannot be reached')).toBeVisible();
  await alice.choose('bob');
  await expect(alice.page.getByText('Keys verified for 1 device')).toBeVisible();
  await expect(alice.page.getByRole('list', { name: 'Recent calls' })).toContainText('Declined');

  await world.server.start();
  await Promise.all([alice.waitUntilOnline(), bob.waitUntilOnline()]);
  await connectCall(alice, bob, 'bob');
  await Promise.all([expectToReceive(alice, 'bob'), expectToReceive(bob, 'alice')]);
});

test('joining asks first, explains each refusal, and spends the invitation once', async ({ world }) => {
  const server = await world.server.start();
  await Bot.enrol(server, 'taken');
  const alice = await world.launch('alice');
  const link = await server.invite();
  const alert = alice.page.getByRole('alert');

  await alice.page.getByLabel('Invitation link').fill('https://example.test');
  await alice.button('Continue').click();
  await expect(alert).toContainText('starts with pinline://join');
  await alice.page.getByLabel('Invitation link').fill(link);
  await alice.button('Continue').click();
  await expect(alice.page.getByRole('heading')).toHaveText(`Join pinline.test:${server.wire.port}?`);
  expect(server.wire.connections()).toBe(0);

  const refusals = [
    [link.replace(/sha256=\w+/, `sha256=${'0'.repeat(64)}`), 'alice', 'does not match the invitation'],
    [link.replace(/code=\w+/, `code=${'0'.repeat(32)}`), 'alice', 'has been used or has expired'],
    [link, 'no spaces', 'a handle is 2 to 32'],
    [link, 'taken', 'That handle is taken'],
  ] as const;
  for (const [invitation, handle, message] of refusals) {
    await alice.button('Back').click();
    await alice.submitInvitation(invitation, handle, 'Alice');
    await expect(alert).toContainText(message);
  }
  await alice.button('Back').click();
  await alice.join(`<${link}>`, ' @Ａlice ', 'Alice');
  await expect(alice.page).toHaveTitle('Pinline · @alice');
  expect(world.appOutput + JSON.stringify(server.logLines)).not.toContain(parseInvitation(link).code);
});

test('contact requests can be declined, withdrawn, accepted and removed, and names stay text', async ({
  world,
}) => {
  await world.server.start();
  const alice = await world.enrol('alice');
  const markup = '<img src=x> <b>ماري</b>';
  const bot = await Bot.enrol(world.server, 'mary', markup);
  const statuses = async () => (await bot.api.contacts()).contacts.map(({ status }) => status);

  await alice.requestContact('nobody');
  await expect(alice.page.getByRole('alert')).toHaveText('Nobody on this server has that handle.');
  await alice.button('Cancel').click();

  await bot.api.changeContact('request', 'alice');
  await alice.choose('mary');
  await expect(alice.page.getByRole('heading', { level: 1 })).toHaveText(markup);
  await alice.button('Decline').click();
  await expect.poll(statuses).toEqual([]);

  await alice.requestContact('@Mary');
  await expect.poll(statuses).toEqual(['incoming']);
  await alice.button('Withdraw request').click();
  await expect.poll(statuses).toEqual([]);

  await alice.requestContact('mary');
  await expect.poll(statuses).toEqual(['incoming']);
  await bot.api.changeContact('accept', 'alice');
  await alice.button('Remove contact').click();
  await alice.page.getByRole('dialog').getByRole('button', { name: 'Remove contact' }).click();
  await expect.poll(statuses).toEqual([]);
});
