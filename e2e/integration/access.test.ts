import { once } from 'node:events';
import { globSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { queueOf } from '../../src/core/protocol/signaling.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { randomId } from '../../src/node/random-id.ts';
import { Bot, http, openSocket } from '../support/bot.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

const callId = randomId();
const metricsPort = await freeLoopbackPort();
let server: TestServer, alice: Bot, bob: Bot, other: Bot, blocked: Bot, linkCode: string;
/** A stranger, another user, a blocked contact, and a revoked device of alice's own. */
let tokens: (string | undefined)[];

beforeAll(async () => {
  server = await TestServer.create(opened);
  server.editConfig({ metrics: { port: metricsPort } });
  if (process.env.STORE === 'postgres') await server.useCluster(opened);
  await server.start();
  [alice, bob, other, blocked] = await Promise.all(
    ['alice', 'bob', 'other', 'blocked'].map((handle) => Bot.enrol(server, handle)),
  );
  for (const friend of [bob, blocked]) await alice.befriend(friend);
  await alice.api.changeContact('block', 'blocked');
  const revoked = await Bot.plant(server, 'alice', 'Stolen');
  tokens = [undefined, await other.api.token(), await blocked.api.token(), await revoked.api.token()];
  await alice.api.revokeDevice(revoked.key.id);
  await alice.api.createCall(callId, 'bob');
  linkCode = await alice.api.createLink();
});

test("on every route, nobody but alice gets at what is alice's", async () => {
  const [open, signedIn] = [
    (status: number) => [status, status, status, status],
    (status: number) => [401, status, status, 401],
  ];
  const signature = Buffer.alloc(64).toString('base64');
  const [person, device] = [{ handle: 'alice' }, { device: alice.key.id }];
  const table: Record<string, [body: object | undefined, statuses: number[], path?: string]> = {
    '/healthz': [undefined, open(200)],
    '/readyz': [undefined, open(200)],
    '/profiles/:file': [undefined, open(200), '/profiles/1.json'],
    '/kt/checkpoint': [undefined, open(200)],
    '/kt/tile/*': [undefined, open(200), '/kt/tile/0/000.p/1'],
    '/api/seen-checkpoint': [{ checkpoint: 'x' }, open(400)],
    '/api/challenge': [{}, open(200)],
    '/api/sign-in': [{ ...device, challenge: 'x'.repeat(20), signature }, open(401)],
    '/api/enrol': [
      { ...device, ...person, code: randomId(), displayName: 'X', deviceName: 'X', signature },
      open(400),
    ],
    '/api/links/offer': [{ ...device, code: randomId(), deviceName: 'X' }, open(403)],
    '/api/get-public-keys': [{ targets: ['alice'] }, signedIn(200)],
    '/api/pin-reports': [{}, signedIn(400)],
    '/releases/:file/:part': [undefined, signedIn(400), '/releases/..%2Fsecrets.json/0'],
    '/api/contacts': [undefined, signedIn(200)],
    '/api/contacts/request': [person, signedIn(200)],
    '/api/contacts/accept': [person, signedIn(404)],
    '/api/contacts/decline': [person, signedIn(404)],
    '/api/contacts/block': [person, signedIn(200)],
    '/api/contacts/remove': [person, signedIn(200)],
    '/api/directory': [{ query: '' }, signedIn(404)],
    '/api/account/rename': [{ displayName: '' }, signedIn(400)],
    '/api/admin/overview': [{ query: '' }, signedIn(403)],
    '/api/admin/invite': [{}, signedIn(403)],
    '/api/admin/revoke-invitation': [{ id: '0'.repeat(12) }, signedIn(403)],
    '/api/admin/set-disabled': [{ ...person, isDisabled: true }, signedIn(403)],
    '/janus/check': [undefined, open(401)],
    '/api/links': [{}, signedIn(200)],
    '/api/links/review': [{ code: linkCode }, signedIn(403)],
    '/api/links/handover': [
      {
        code: linkCode,
        handover: { encapsulation: Buffer.alloc(1120).toString('base64'), ciphertext: '', signature },
      },
      signedIn(403),
    ],
    '/api/links/cancel': [{ code: linkCode }, signedIn(200)],
    '/api/devices/rename': [{ ...device, name: 'X' }, signedIn(404)],
    '/api/devices/revoke': [device, signedIn(404)],
    '/api/calls': [{ callId: randomId(), callee: 'alice' }, signedIn(403)],
    '/api/calls/add': [{ callId, callee: 'alice' }, signedIn(404)],
    '/api/calls/route': [{ callId }, signedIn(404)],
    '/api/calls/leave': [{ callId }, signedIn(200)],
    '/api/calls/here': [{ callId }, signedIn(404)],
    '/api/calls/still-on': [{ callId }, signedIn(404)],
    '/api/calls/rejoin': [{ callId }, signedIn(404)],
    '/api/rooms': [undefined, signedIn(200)],
    '/api/rooms/save': [{ payload: '{}', signature }, signedIn(400)],
    '/api/rooms/join': [{ roomId: randomId() }, signedIn(404)],
    '/api/guest-links': [{ roomId: randomId(), id: randomId(), lifetimeMs: 1000 }, signedIn(404)],
    '/api/guest-links/revoke': [{ id: randomId() }, signedIn(200)],
    '/api/guests/sign-in': [
      { ...device, challenge: 'x'.repeat(20), ticket: randomId(), signature },
      open(401),
    ],
    '/api/guests/door': [{}, signedIn(404)],
    '/api/guests/admit': [{ ...device, callId }, signedIn(404)],
    '/api/guests/remove': [{ ...device, callId }, signedIn(404)],
    // No Janus request can be made without the socket; server.test.ts tries each kind as a member.
    '/janus': [undefined, signedIn(404), `/janus?call=${callId}`],
    '/relay': [undefined, signedIn(404), `/relay?call=${callId}`],
    '/stomp': [undefined, signedIn(404)],
  };
  const source = globSync('src/server/**/*.ts')
    .map((file) => readFileSync(file, 'utf8').replace('(PIN_REPORT_PATH', "('/api/pin-reports'"))
    .join();
  const routes = [...source.matchAll(/app\.(?:get|post|put|delete)(?:<.*>)?\(\s*'([^']+)'/g)].map(
    ([, route]) => route,
  );
  expect(Object.keys(table).sort()).toEqual(routes.sort());

  const before = await alice.api.contacts();
  for (const [route, [body, statuses, path = route]] of Object.entries(table)) {
    const answers = await Promise.all(tokens.map((token) => http(server, path, { token, body })));
    expect
      .soft(
        answers.map(({ status }) => status),
        route,
      )
      .toEqual(statuses);
  }
  expect(await alice.api.contacts()).toEqual(before);
  expect(await alice.api.routeOf(callId)).toEqual({ via: 'janus', tunnel: 1, left: [] });
  expect(await alice.api.reviewLink({ code: linkCode })).toEqual({});
});

test("nor at any of alice's STOMP destinations, or her call's Janus socket", async () => {
  for (const [position, token] of tokens.entries()) {
    const isSignedIn = position === 1 || position === 2;
    await expect(openSocket(server, `/janus?call=${callId}`, 'janus-protocol', token)).rejects.toThrow(
      isSignedIn ? '404' : '401',
    );
    if (!isSignedIn) await expect(openSocket(server, '/stomp', 'v12.stomp', token)).rejects.toThrow('401');
  }
  for (const bot of [other, blocked]) {
    const attempts: ((link: Awaited<ReturnType<Bot['stomp']>>) => void)[] = [
      ...[queueOf(alice.key.id), '/user/alice', '/queue/*'].map(
        (destination) => (link: any) => link.send('SUBSCRIBE', { id: 'x', destination }),
      ),
      ...[alice.address, { handle: 'alice' }].map(
        (to) => (link: any) => link.post(to, bot.envelope(to, { type: 'ringing' }, { callId })),
      ),
      (link) =>
        link.send(
          'SEND',
          { destination: queueOf(alice.key.id) },
          JSON.stringify(bot.envelope(alice.address, { type: 'ringing' })),
        ),
    ];
    for (const attempt of attempts) {
      const link = await bot.stomp();
      attempt(link);
      expect((await link.nextFrame()).command).toBe('ERROR');
    }
  }
});

test('limits on nesting, sockets, message size, pending requests and slow readers', async () => {
  const [writer, reader] = [await Bot.enrol(server, 'writer'), await Bot.enrol(server, 'reader')];
  await writer.befriend(reader);
  const nested = await http(server, '/api/challenge', { body: '['.repeat(17) + ']'.repeat(17) });
  expect(nested.json().message).toContain('nested at most 16');

  const crowd = await Promise.all(Array.from({ length: 16 }, () => writer.stomp()));
  await expect(writer.stomp()).rejects.toThrow('429');
  crowd[0].socket.send(Buffer.alloc(129 * 1024));
  expect(await crowd[0].closed).toBe(1009);
  crowd[1].socket.send('UNSUBSCRIBE\n\n\0'.repeat(257));
  expect((await crowd[1].nextFrame()).headers.get('message')).toContain('waiting');

  const slow = await reader.stomp();
  slow.socket.pause();
  const bulky = writer.envelope(reader.address, {
    type: 'session',
    attempt: 0,
    role: 'offer',
    sdp: 'x'.repeat(60_000),
  });
  for (let sent = 0; sent < 1000 && (await writer.api.contacts()).online.length > 0; sent += 20) {
    for (let burst = 0; burst < 20; burst++) crowd[2].post(reader.address, bulky);
  }
  expect((await writer.api.contacts()).online).toEqual([]);

  await server.withDatabase(async (db) => {
    const template = await db.selectFrom('accounts').selectAll().executeTakeFirstOrThrow();
    const handles = Array.from({ length: 100 }, (_, index) => `asked${index}`);
    await db
      .insertInto('accounts')
      .values(handles.map((handle) => ({ ...template, handle })))
      .execute();
    await db
      .insertInto('contacts')
      .values(handles.map((peer) => ({ owner: 'writer', peer, status: 'outgoing' as const })))
      .execute();
  });
  await expect(writer.api.changeContact('request', 'bob')).rejects.toMatchObject({
    reason: 'tooManyRequests',
  });
});

test('an operator can list, disable and enable users, watch metrics, ask the doctor, and stop gently', async () => {
  const link = await bob.stomp();
  await server.runOk('disable', 'bob');
  await link.closed;
  await expect(bob.api.contacts()).rejects.toMatchObject({ reason: 'unauthorized' });
  expect(JSON.parse(await server.runOk('users', '--json'))).toContainEqual(
    expect.objectContaining({ handle: 'bob', devices: 1, isDisabled: true }),
  );
  await server.runOk('enable', 'bob');
  expect((await server.run('disable', 'nobody')).stdout).toMatch(/^refused: unknownHandle/);

  await server.runOk('invite', '--expires-in', '2h');
  const unused = await server.withDatabase((db) =>
    db.selectFrom('invitations').select('expires_at').where('used_by', 'is', null).execute(),
  );
  expect(unused.map(({ expires_at }) => Math.round((expires_at - Date.now()) / 3_600_000))).toEqual([2]);

  const metrics = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  expect(metrics).toMatch(
    /^pinline_log_entries [1-9][^]*^pinline_request_seconds_count\{route="\/api\/enrol",status="201"\}/m,
  );
  expect((await server.runOk('doctor', '--connect-to', '127.0.0.1')).match(/^ok +\w+/gm)).toHaveLength(8);

  const last = await bob.stomp();
  const closing = once(last.socket, 'close');
  await server.stop();
  expect((await closing)[0]).toBe(1001);
  expect(server.logLines.at(-1).msg).toBe('stopped');
  for (const secret of [tokens[1]!, linkCode, 'alice'])
    expect(JSON.stringify(server.logLines) + metrics).not.toContain(secret);
});
