import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { linkIdOf, ticketOf } from '../../src/core/protocol/guest-link.ts';
import { guestHandleOf } from '../../src/core/protocol/names.ts';
import { signRoomRecord } from '../../src/core/protocol/room-record.ts';
import { ApiClient } from '../../src/main/api/api-client.ts';
import { DeviceKey } from '../../src/main/api/device-key.ts';
import { RoomsApi } from '../../src/main/api/rooms-api.ts';
import { randomId } from '../../src/node/random-id.ts';
import { Bot, http, openSocket, outcomeOf } from '../support/bot.ts';
import { LightMember } from '../support/light-member.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

let server: TestServer, host: Bot, member: Bot, outsider: Bot;
const roomsOf = ({ api }: { api: ApiClient }) => new RoomsApi(api);
const DAY_MS = 86_400_000;

beforeAll(async () => {
  server = await TestServer.create(opened);
  server.editConfig({ directory: true });
  if (process.env.STORE === 'postgres') await server.useCluster(opened);
  await server.start();
  [host, member, outsider] = await Promise.all(
    ['host', 'member', 'outsider'].map((handle) => Bot.enrol(server, handle)),
  );
});

function save(by: Bot, change: object = {}) {
  const record = {
    format: 1,
    id: randomId(),
    version: 1,
    name: 'Room',
    members: ['host', 'member'],
    hosts: ['host'],
    signer: by.address,
    ...change,
  } as const;
  return roomsOf(by)
    .save(signRoomRecord(record as any, (bytes) => by.key.sign(bytes)))
    .then(() => record.id);
}

async function linkTo(roomId: string, lifetimeMs = DAY_MS) {
  const ticket = ticketOf(randomId());
  await roomsOf(host).createLink({ id: linkIdOf(ticket), roomId, lifetimeMs });
  return ticket;
}

function guestWith(ticket: string) {
  const key = new DeviceKey(randomBytes(32));
  const api = new ApiClient({ fetch: (_service, path, options) => http(server, path, options) }, key, ticket);
  return Object.assign(new Bot(server, guestHandleOf(key.id)), { key, api });
}

test('only a host changes a room, only forward, and of two changes at once one is refused', async () => {
  const id = await save(host);
  expect(await outcomeOf(save(member, { id, version: 2, hosts: ['member'] }))).toBe('notHost');
  expect(
    await outcomeOf(save(outsider, { id, version: 2, members: ['outsider'], hosts: ['outsider'] })),
  ).toBe('notFound');
  expect(await outcomeOf(save(member, { id, version: 2, signer: host.address }))).toBe('badRequest');
  expect(await outcomeOf(save(host, { id, version: 2, members: ['host', 'nobody'] }))).toBe('unknownHandle');
  const both = await Promise.all(['A', 'B'].map((name) => outcomeOf(save(host, { id, version: 2, name }))));
  expect(both.sort()).toEqual(['ok', 'roomChanged']);
  expect((await roomsOf(outsider).list()).rooms).toEqual([]);
  expect(await outcomeOf(roomsOf(outsider).join(id))).toBe('notFound');
});

test('members who come at once share a meeting, a removed one is put out, and an empty room starts afresh', async () => {
  const id = await save(host);
  const [{ callId }, second] = await Promise.all([roomsOf(host).join(id), roomsOf(member).join(id)]);
  expect(second.callId).toBe(callId);
  expect((await roomsOf(member).list()).rooms.find((room) => room.id === id)!.present).toEqual([
    host.address,
    member.address,
  ]);
  expect(await outcomeOf(host.api.addToCall(callId, 'outsider'))).toBe('notFound');
  const janus = await member.janus(callId);
  await save(host, { id, version: 2, members: ['host'] });
  await janus.closed;
  for (const request of [
    roomsOf(member).sayHere(callId),
    roomsOf(member).rejoin(callId),
    roomsOf(member).join(id),
  ].map(outcomeOf))
    expect(await request).toBe('notFound');
  expect(await roomsOf(host).sayHere(callId)).toEqual([host.address]);
  await host.api.leaveCall(callId);
  expect((await roomsOf(host).join(id)).callId).not.toBe(callId);
});

test("a guest's token opens the door and, once admitted, that call, and nothing else", async () => {
  const roomId = await save(host);
  const logSize = async () => (await host.api.checkpoint()).text.split('\n')[1];
  const before = await logSize();
  const guest = guestWith(await linkTo(roomId));
  expect(await roomsOf(guest).door()).toBeUndefined();
  const { callId } = await roomsOf(host).join(roomId);
  await roomsOf(member).join(roomId);
  expect(await roomsOf(guest).door()).toBe(callId);
  const token = await guest.api.token();
  const closedRoutes = [
    'directory',
    'get-public-keys',
    'calls',
    'calls/add',
    'rooms/join',
    'guest-links',
    'guests/admit',
    'links',
    'contacts/request',
  ];
  const statuses = async () =>
    new Set(
      await Promise.all(
        closedRoutes.map(async (path) => (await http(server, `/api/${path}`, { token, body: {} })).status),
      ),
    );
  expect(await statuses()).toEqual(new Set([401]));
  await expect(openSocket(server, `/janus?call=${callId}`, 'janus-protocol', token)).rejects.toThrow('404');
  expect(await outcomeOf(roomsOf(guest).sayHere(callId))).toBe('notFound');

  const [line, hosts, members] = await Promise.all([guest.stomp(), host.stomp(), member.stomp()]);
  const say = (to: Bot, type: string) =>
    line.post(to.address, guest.envelope(to.address, { type } as any, { callId }));
  const nextType = async (queue: typeof hosts): Promise<string> => {
    const { payload } = JSON.parse((await queue.nextFrame()).body);
    return payload ? JSON.parse(payload).body.type : nextType(queue);
  };
  for (const [to, type] of [
    [member, 'knock'],
    [host, 'hello'],
    [host, 'knock'],
    [host, 'knock'],
  ] as const)
    say(to, type);
  expect(await nextType(hosts)).toBe('knock');
  expect(await outcomeOf(roomsOf(member).admitGuest(callId, guest.key.id))).toBe('notFound');
  await roomsOf(host).admitGuest(callId, guest.key.id);
  for (const to of [host, member]) for (const type of ['invite', 'sealed']) say(to, type);
  expect([await nextType(hosts), await nextType(members)]).toEqual(['sealed', 'sealed']);
  expect(await statuses()).toEqual(new Set([401]));

  const janus = await guest.janus(callId);
  await roomsOf(member).removeGuest(callId, guest.key.id);
  await Promise.all([janus.closed, line.closed]);
  expect(await outcomeOf(roomsOf(guest).door())).toBe('unauthorized');
  expect(await logSize()).toBe(before);
});

test('links expire, are revoked and are limited, and so are those who wait', async () => {
  const roomId = await save(host);
  const signIn = (ticket: string) => outcomeOf(guestWith(ticket).api.token());
  expect(await outcomeOf(roomsOf(member).createLink({ id: randomId(), roomId, lifetimeMs: DAY_MS }))).toBe(
    'notHost',
  );
  expect(await signIn(randomId())).toBe('invalidGuestLink');
  const [brief, revoked, good] = [await linkTo(roomId), await linkTo(roomId), await linkTo(roomId)];
  await server.withDatabase((db) =>
    db.updateTable('guest_links').set({ expires_at: Date.now() }).where('id', '=', linkIdOf(brief)).execute(),
  );
  await roomsOf(member).revokeLink(linkIdOf(good));
  await roomsOf(host).revokeLink(linkIdOf(revoked));
  expect([await signIn(brief), await signIn(revoked)]).toEqual(['invalidGuestLink', 'invalidGuestLink']);
  const crowd = await Promise.all(Array.from({ length: 10 }, () => signIn(good)));
  expect(crowd.sort()).toEqual([...Array(2).fill('lobbyFull'), ...Array(8).fill('ok')]);
  const more = await Promise.all(Array.from({ length: 20 }, () => outcomeOf(linkTo(roomId))));
  expect(more.filter((outcome) => outcome !== 'ok')).toEqual(['tooManyLinks']);
});

test('the operator forbids guests with no restart', async () => {
  const roomId = await save(host);
  const ticket = await linkTo(roomId);
  const line = await guestWith(ticket).stomp();
  await server.runOk('guests', 'off');
  await line.closed;
  expect([await outcomeOf(guestWith(ticket).api.token()), await outcomeOf(linkTo(roomId))]).toEqual([
    'guestsForbidden',
    'guestsForbidden',
  ]);
  expect((await roomsOf(host).list()).allowsGuests).toBe(false);
});

test('real members, none of them contacts, meet in a room, and it outlives the device that signed it', async () => {
  const [ann, ben, cyd] = await Promise.all(
    ['ann', 'ben', 'cyd'].map((handle) => LightMember.enrol(opened, server, handle)),
  );
  const laptop = await LightMember.of(opened, await ann!.bot.link());
  const id = await laptop.telephone.rooms.save({ name: 'Design', members: ['ben', 'cyd'], hosts: [] });
  for (const each of [ann!, ben!, cyd!]) await each.enter(id);
  await Promise.all([ann!, ben!, cyd!].map((each) => each.untilPresent(2)));
  expect(new Set([ann!, ben!, cyd!].map(({ call }) => call.view.meeting!.groupCode)).size).toBe(1);

  await ann!.bot.api.revokeDevice(laptop.bot.key.id);
  await ann!.telephone.rooms.refresh();
  await ben!.until(({ rooms }) => rooms[0]?.version === 2);
  await ann!.telephone.rooms.close(id);
  await ben!.until(({ rooms, call }) => rooms.length === 0 && call?.phase.name === 'ended');
});
