// What the server takes away again, and what it never gives.
import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { LogVerifier } from '../../src/core/transparency/log-verifier.ts';
import { destinationOf } from '../../src/core/protocol/signaling.ts';
import { randomId } from '../../src/node/random-id.ts';
import { makeResetLink } from '../../src/server/invite.ts';
import { setDisabled } from '../../src/server/store/accounts.ts';
import { addDevice, revokeDevice } from '../../src/server/store/devices.ts';
import { Bot, http, outcomeOf } from '../support/bot.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
let server: TestServer;
/** A second node, where the store allows one. */
let otherNode: TestServer;
beforeAll(async () => {
  server = await TestServer.create(opened);
  if (process.env.STORE === 'postgres') await server.useCluster(opened);
  await server.start();
  otherNode = process.env.STORE === 'postgres' ? await server.startNode(opened) : server;
});
afterAll(() => opened.disposeAsync());

let count = 0;
async function friends(size: number) {
  const bots = await Promise.all(Array.from({ length: size }, () => Bot.enrol(server, `p${++count}`)));
  for (const [at, bot] of bots.entries()) for (const other of bots.slice(at + 1)) await bot.befriend(other);
  return bots;
}

test('device names are for their owner and contacts; the blocked see what strangers see', async () => {
  const [alice, bob, eve] = await friends(3);
  await alice.api.changeContact('block', eve.handle);
  const askers = [alice, bob, eve, await Bot.enrol(server, 'stranger')];
  const answers = await Promise.all(askers.map(({ api }) => api.lookUpKeys(alice.handle)));
  expect(answers.map(({ text }) => JSON.parse(text).results[0].devices[0].deviceName)).toEqual([
    'Test rig',
    'Test rig',
    'Device',
    'Device',
  ]);
});

const PATIENTLY = { timeout: 30_000 };

/** A device's connection to the other node, which remembers the calls that it has heard of. */
async function lineOf(bot: Bot) {
  const link = await Object.assign(new Bot(otherNode, bot.handle), { key: bot.key, api: bot.api }).stomp();
  let heard = '';
  link.socket.on('message', (frame) => (heard += String(frame)));
  /** Resolves once the server has dealt with the message, one way or the other. */
  async function say(to: Bot, type: 'ringing' | 'invite' = 'ringing') {
    const callId = randomId();
    const envelope = bot.envelope(to.address, { type } as any, { callId });
    link.send('SEND', { destination: destinationOf(to.address), receipt: callId }, JSON.stringify(envelope));
    await expect
      .poll(
        () => heard.includes(`receipt-id:${callId}`) || link.socket.readyState !== link.socket.OPEN,
        PATIENTLY,
      )
      .toBe(true);
    return callId;
  }
  return { say, closed: link.closed, hasHeard: (callId: string) => heard.includes(callId) };
}

const disable = (bot: Bot) => server.withDatabase((db) => setDisabled(db, bot.handle, true));

test.each<[string, (sender: Bot, addressee: Bot) => Promise<unknown>]>([
  ['a block', (sender, addressee) => addressee.api.changeContact('block', sender.handle)],
  ['disabling an account', disable],
  ['revoking a device', (sender) => server.revokeDevice(sender.handle, sender.key.id)],
])('%s stops the very next message, on a node that was not told', async (_name, stop) => {
  const [sender, addressee, third] = await friends(3);
  const [from, to, aside] = await Promise.all([sender, addressee, third].map(lineOf));
  const before = await from.say(addressee);
  await stop(sender, addressee);
  const after = await from.say(addressee);
  const marker = await aside.say(addressee);
  await expect.poll(() => to.hasHeard(marker), PATIENTLY).toBe(true);
  expect([before, after].map(to.hasHeard)).toEqual([true, false]);
});

test('a disabled account is handed no further message, though its socket is still open', async () => {
  const [sender, addressee] = await friends(2);
  const [from, to] = await Promise.all([sender, addressee].map(lineOf));
  const before = await from.say(addressee);
  await expect.poll(() => to.hasHeard(before), PATIENTLY).toBe(true);
  await disable(addressee);
  const after = await from.say(addressee);
  await to.closed;
  expect(to.hasHeard(after)).toBe(false);
});

test("each device keeps a caller's five newest invites, and old invites and calls are forgotten", async () => {
  const [caller, callee] = await friends(2);
  await callee.link();
  const [line, invites, callId] = [await lineOf(caller), [] as string[], randomId()];
  for (let sent = 0; sent < 7; sent++) invites.push(await line.say(callee, 'invite'));
  await caller.api.createCall(callId, callee.handle);
  await server.withDatabase(async (db) => {
    const kept = async () =>
      [
        ...(await db
          .selectFrom('waiting_invites')
          .select('call_id')
          .where('callee', '=', callee.handle)
          .execute()),
        ...(await db.selectFrom('call_members').select('call_id').where('call_id', '=', callId).execute()),
      ]
        .map(({ call_id }) => call_id)
        .sort();
    const twice = (ids: string[]) => [...ids, ...ids].sort();
    expect(await kept()).toEqual(twice([...invites.slice(2), callId]));
    await db.updateTable('waiting_invites').set({ sent_at: 0 }).where('call_id', '=', invites[2]).execute();
    await db.updateTable('calls').set({ expires_at: 0 }).where('id', '=', callId).execute();
    await expect.poll(kept, PATIENTLY).toEqual(twice(invites.slice(3)));
  });
});

test.each([
  ['declining', 'callee', 'declined'],
  ['being busy on the only device', 'callee', 'busy'],
  ['a cancelled call', 'caller', 'cancelled'],
  ['not answering', 'caller', 'noAnswer'],
] as const)('after %s, the room is closed to the callee, who can add nobody', async (_name, who, reason) => {
  const [[caller, callee, third], callId] = [await friends(3), randomId()];
  await caller.api.createCall(callId, callee.handle);
  const room = await callee.janus(callId);
  const [from, to] = who === 'callee' ? [callee, caller.address] : [caller, { handle: callee.handle }];
  (await from.stomp()).post(to, from.envelope(to, { type: 'end', reason }, { callId }));
  await room.closed;
  expect(await outcomeOf(callee.janus(callId))).toContain('404');
  expect(await outcomeOf(callee.api.addToCall(callId, third.handle))).toBe('notFound');
});

test("someone who answered keeps their place until they leave, which closes their Janus socket and no other's", async () => {
  const [[caller, callee], callId] = [await friends(2), randomId()];
  await caller.api.createCall(callId, callee.handle);
  const [callers, callees] = [await caller.stomp(), await callee.stomp()];
  const accept = { type: 'accept', exchangeKey: '', nonce: '' } as const;
  for (const body of [accept, { type: 'end', reason: 'declined' }, { type: 'ringing' }] as const) {
    callees.post(caller.address, callee.envelope(caller.address, body, { callId }));
    await callers.nextFrame();
  }
  const rooms = [await caller.janus(callId), await callee.janus(callId)];
  await callee.api.leaveCall(callId);
  await rooms[1].closed;
  expect(await rooms[0].ask({ janus: 'keepalive', session_id: 0 })).toMatchObject({ janus: 'error' });
});

test('a device that links all the keys it may cannot stop a reset, or links after it', async () => {
  const [thief] = await friends(1);
  const add = (approved_by: string) =>
    server.withDatabase(async (_db, log) => {
      for (let added = 0; added < 300; added++) {
        const [id, signature] = [randomBytes(32).toString('hex'), randomBytes(64).toString('base64')];
        await log.transaction(async (trx) => {
          await addDevice(trx, log, {
            id,
            handle: thief.handle,
            name: 'x',
            approved_by,
            approval: signature,
            acceptance: signature,
          });
          await revokeDevice(trx, log, thief.handle, id);
        });
      }
    });
  expect(await outcomeOf(add(thief.key.id))).toBe('tooManyDevices');
  const { code } = parseInvitation(await makeResetLink(server.dir, thief.handle));
  const owner = new Bot(server, thief.handle);
  await owner.api.enrol({ code, handle: thief.handle, displayName: 'Owner', deviceName: 'New' });
  await (await owner.link()).link();
  const { text } = await owner.api.lookUpKeys(owner.handle);
  expect(new LogVerifier(logTrustOf(server.profile)).lookup(text, owner.handle).devices).toHaveLength(3);
});

test('bad tokens are rate-limited, and a good one from the same address still works', async () => {
  const [alice] = await friends(1);
  const statuses = [];
  for (let tries = 0; tries < 320; tries++)
    statuses.push((await http(server, '/api/contacts', { token: randomId() })).status);
  expect([statuses[0], statuses.at(-1)]).toEqual([401, 429]);
  expect(await outcomeOf(alice.api.contacts())).toBe('ok');
});
