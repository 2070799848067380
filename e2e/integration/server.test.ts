import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

import { enrolmentBytes, publicKeyHash, signInBytes } from '../../src/core/protocol/api.ts';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { logTrustOf } from '../../src/core/protocol/profile.ts';
import { destinationOf, queueOf } from '../../src/core/protocol/signaling.ts';
import { verifyCheckpoint } from '../../src/core/transparency/checkpoint.ts';
import { LogVerifier } from '../../src/core/transparency/log-verifier.ts';
import { leafHash, nodeHash } from '../../src/core/transparency/merkle.ts';
import { randomId } from '../../src/node/random-id.ts';
import { encodeFrame } from '../../src/server/stomp/frame.ts';
import { Bot, http, openSocket } from '../support/bot.ts';
import { LightMember } from '../support/light-member.ts';
import { TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
let server: TestServer, alice: Bot, bob: Bot, stranger: Bot;

beforeAll(async () => {
  server = await TestServer.create(opened);
  if (process.env.STORE === 'postgres') await server.useCluster(opened);
  await server.start();
  [alice, bob, stranger] = [
    await Bot.enrol(server, 'alice'),
    await Bot.enrol(server, 'bob'),
    await Bot.enrol(server, 'stranger'),
  ];
  await alice.befriend(bob);
});
afterAll(() => opened.disposeAsync());

const reasonOf = (request: Promise<unknown>) =>
  request.then(
    () => 'ok',
    (error) => error.reason,
  );

describe('accounts', () => {
  test('an invitation enrols one device, even in a race, and repeating the winning request is harmless', async () => {
    const { code } = parseInvitation(await server.invite());
    const bots = ['one', 'two', 'three'].map((handle) => new Bot(server, handle));
    const enrol = (bot: Bot) =>
      reasonOf(bot.api.enrol({ code, handle: bot.handle, displayName: 'X', deviceName: 'X' }));
    const results = await Promise.all(bots.map(enrol));
    expect(results.toSorted()).toEqual(['invalidInvitation', 'invalidInvitation', 'ok']);
    expect(await Promise.all(bots.map(enrol))).toEqual(results);
  });

  test("an expired invitation, or somebody else's key, enrols nobody", async () => {
    const { code } = parseInvitation(await server.invite());
    const late = new Bot(server, 'late');
    const details = { code, handle: 'late', displayName: 'X', deviceName: 'X' };
    const body = { ...details, device: late.key.id, signature: stranger.key.sign(enrolmentBytes(details)) };
    expect((await http(server, '/api/enrol', { body })).status).toBe(400);
    await server.withDatabase((db) => db.updateTable('invitations').set({ expires_at: 1 }).execute());
    expect(await reasonOf(late.api.enrol(details))).toBe('invalidInvitation');
  });

  test("a challenge signs in once, and only with the device's own key", async () => {
    const { challenge } = (await http(server, '/api/challenge', { body: {} })).json();
    const signIn = async (signer: Bot, signed = challenge) => {
      const body = {
        challenge: signed,
        device: alice.key.id,
        signature: signer.key.sign(signInBytes(signed)),
      };
      return (await http(server, '/api/sign-in', { body })).status;
    };
    expect([
      await signIn(bob),
      await signIn(alice, `9${challenge}`),
      await signIn(alice),
      await signIn(alice),
    ]).toEqual([401, 401, 200, 401]);
  });

  test('an expired token is refused, and the client signs in again by itself', async () => {
    const token = await alice.api.token();
    await server.withDatabase((db) =>
      db.updateTable('sessions').set({ expires_at: 1 }).where('device', '=', alice.key.id).execute(),
    );
    expect((await http(server, '/api/contacts', { token })).status).toBe(401);
    expect((await alice.api.contacts()).contacts).toMatchObject([
      { handle: 'bob', publicKeyHashs: [publicKeyHash(bob.key.id)] },
    ]);
  });

  test('an unknown route or a made-up token gets 401 too', async () => {
    expect((await http(server, '/api/unknown')).status).toBe(401);
    expect((await http(server, '/api/contacts', { token: 'x'.repeat(43) })).status).toBe(401);
  });

  test('bad bodies get a named error', async () => {
    const post = async (body: object | string) =>
      (await http(server, '/api/contacts/request', { token: await alice.api.token(), body })).json();
    expect(await post('{')).toMatchObject({ error: 'badRequest' });
    expect(await post({ handle: "x'; drop table--" })).toMatchObject({
      error: 'badRequest',
      message: expect.stringContaining('handle'),
    });
    expect(await post({ handle: 'x'.repeat(20_000) })).toMatchObject({ error: 'tooLarge' });
  });

  test('only the person who was asked can accept', async () => {
    expect(await reasonOf(stranger.api.changeContact('accept', 'alice'))).toBe('noSuchRequest');
    expect((await stranger.api.changeContact('request', 'alice')).contacts).toEqual([
      { handle: 'alice', displayName: 'alice', status: 'outgoing', publicKeyHashs: [] },
    ]);
    expect(await reasonOf(stranger.api.changeContact('accept', 'alice'))).toBe('noSuchRequest');
    expect(await reasonOf(stranger.api.createCall(randomId(), 'alice'))).toBe('notAContact');
    await alice.api.changeContact('decline', 'stranger');
  });
});

describe('the key log', () => {
  test('serves tiles that add up to the checkpoint, and proofs that outlive a kill', async () => {
    await server.withDatabase((db, log) =>
      db.transaction().execute(async (transaction) => {
        for (let count = 0; count < 260; count++)
          await log.append(transaction, randomBytes(8), randomBytes(32));
      }),
    );
    const log = logTrustOf(server.profile);
    const note = String((await http(server, '/kt/checkpoint')).body);
    const { size, root } = verifyCheckpoint(note, log);
    const tile = async (path: string) => (await http(server, `/kt/tile/${path}`)).body;
    const pieces = (bytes: Buffer, length: number) =>
      Array.from({ length: bytes.length / length }, (_, at) =>
        bytes.subarray(at * length, (at + 1) * length),
      );
    const rootOf = (hashes: Uint8Array[]): Uint8Array => {
      const half = 2 ** Math.ceil(Math.log2(hashes.length) - 1);
      return hashes.length === 1
        ? hashes[0]
        : nodeHash(rootOf(hashes.slice(0, half)), rootOf(hashes.slice(half)));
    };
    const tail = `001.p/${size - 256n}`;
    const leaves = pieces(Buffer.concat([await tile('entries/000'), await tile(`entries/${tail}`)]), 136).map(
      (entry) => leafHash(entry.subarray(2)),
    );
    expect(rootOf(leaves)).toEqual(root);
    expect(Buffer.concat([await tile('0/000'), await tile(`0/${tail}`)])).toEqual(Buffer.concat(leaves));
    expect(await tile('1/000.p/1')).toEqual(Buffer.from(rootOf(leaves.slice(0, 256))));
    expect((await http(server, '/kt/tile/0/001')).status).toBe(404);

    await server.stop('SIGKILL');
    await server.start();
    expect(String((await http(server, '/kt/checkpoint')).body)).toBe(note);
    expect(new LogVerifier(log).lookup((await alice.api.lookUpKeys('bob')).text, 'bob').devices).toEqual([
      { id: bob.key.id, name: 'Test rig' },
    ]);
  });

  test('limits lookups per device', async () => {
    const greedy = await Bot.enrol(server, 'greedy');
    const results = [];
    for (let count = 0; count < 121; count++) results.push(await reasonOf(greedy.api.lookUpKeys('nobody')));
    expect(results.indexOf('rateLimited')).toBe(120);
    expect(await reasonOf(alice.api.lookUpKeys('bob'))).toBe('ok');
  });
});

describe('STOMP', () => {
  const RINGING = { type: 'ringing' } as const;

  test('carries a message between contacts, unchanged', async () => {
    const [from, to] = [await alice.stomp(), await bob.stomp()];
    const envelope = alice.envelope({ handle: 'bob' }, RINGING);
    from.post({ handle: 'bob' }, envelope);
    expect(JSON.parse((await to.nextFrame()).body)).toEqual(envelope);
  });

  test('ends a session that oversteps, with the reason', async () => {
    const oversteps: [Bot, (link: Awaited<ReturnType<Bot['stomp']>>) => void, string][] = [
      [
        stranger,
        (link) => link.send('SUBSCRIBE', { id: 'x', destination: `/queue/${bob.key.id}` }),
        'own queue',
      ],
      [
        stranger,
        (link) => link.post(bob.address, stranger.envelope(bob.address, RINGING)),
        'only your contacts',
      ],
      [stranger, (link) => link.post(bob.address, alice.envelope(bob.address, RINGING)), 'another sender'],
      [
        alice,
        (link) => link.post(stranger.address, alice.envelope(bob.address, RINGING)),
        'not the addressee',
      ],
      [alice, (link) => link.post(bob.address, { v: 1, kind: 'contactsChanged' }), 'kind'],
      [alice, (link) => link.socket.send('garbage\0'), 'blank line'],
      [alice, (link) => Array.from({ length: 2001 }, () => link.socket.send('\n')), 'too many frames'],
    ];
    for (const [bot, overstep, reason] of oversteps) {
      const link = await bot.stomp();
      overstep(link);
      const { command, headers } = await link.nextFrame();
      expect([command, headers.get('message')]).toEqual(['ERROR', expect.stringContaining(reason)]);
      await link.closed;
    }
  });

  test('keeps the session of one who calls a contact that has just removed them, and passes nothing on', async () => {
    const [caller, leaver] = [
      await LightMember.enrol(opened, server, 'caller'),
      await Bot.enrol(server, 'leaver'),
    ];
    await caller.bot.befriend(leaver);
    await caller.contacts.refresh();
    await leaver.api.changeContact('remove', 'caller');
    const inbox = await leaver.stomp();
    const statuses = new Set<string>();
    caller.events.on('state', ({ connection }) => statuses.add(connection.status));

    caller.telephone.calls.place('leaver', false);
    await caller.until(({ call }) => call?.phase.name === 'blocked');
    expect(caller.state.call?.failure).toBe('notAContact');

    // A session's frames are handled in order, so this one comes after all of the call's.
    await caller.bot.befriend(bob);
    const [witness, last] = [await bob.stomp(), caller.bot.envelope(bob.address, RINGING)];
    caller.telephone.signaling.send(destinationOf(bob.address), last);
    while ((await witness.nextFrame()).body !== JSON.stringify(last));
    expect([...statuses]).toEqual(['online']);

    await caller.bot.api.changeContact('request', 'leaver');
    expect(JSON.parse((await inbox.nextFrame()).body).kind).toBe('contactsChanged');
  });

  test('keeps an invite until the device has read it, however often its connection dies first', async () => {
    const [caller, absent] = [await Bot.enrol(server, 'persistent'), await Bot.enrol(server, 'absent')];
    await caller.befriend(absent);
    const [outbox, to] = [await caller.stomp(), { handle: 'absent' }];
    const invite = caller.envelope(to, { type: 'invite' } as any);
    outbox.send('SEND', { destination: destinationOf(to), receipt: 'kept' }, JSON.stringify(invite));
    expect((await outbox.nextFrame()).command).toBe('RECEIPT');

    /** Whether the server sends the invite. To the server, a device that answers no ping has read nothing. */
    async function connect(reads: boolean) {
      const link = await openSocket(server, '/stomp', 'v12.stomp', await absent.api.token());
      if (!reads) link.socket.pong = () => {};
      let heard = '';
      const ask = async (command: string, headers: Record<string, string>) => {
        link.socket.send(encodeFrame(command, { ...headers, receipt: command }));
        while (!heard.includes(`receipt-id:${command}`)) heard += await link.next();
      };
      link.socket.send(encodeFrame('CONNECT', { 'accept-version': '1.2' }));
      await ask('SUBSCRIBE', { id: '0', destination: queueOf(absent.key.id) });
      await ask('UNSUBSCRIBE', { id: '0' });
      link.socket.terminate();
      return heard.includes(invite.signature);
    }
    for (const [reads, isSent] of [
      [false, true],
      [false, true],
      [true, true],
      [true, false],
    ])
      expect(await connect(reads)).toBe(isSent);
  });

  test('sends heart-beats, and drops a device that promised them and fell silent', async () => {
    const link = await stranger.stomp('1000,1000');
    expect(Object.fromEntries(link.connected.headers)).toEqual({
      version: '1.2',
      'heart-beat': '10000,10000',
    });
    expect(String(await link.next())).toBe('\n');
    expect(await link.closed).toBe(1006);
  });
});

describe('the Janus socket', () => {
  const join = (room: string) => ({ request: 'join', ptype: 'publisher', room });
  async function startCall() {
    const callId = randomId();
    await alice.api.createCall(callId, 'bob');
    return callId;
  }

  test('opens only for the members of a call, while it lasts', async () => {
    const callId = await startCall();
    await expect(stranger.janus(callId)).rejects.toThrow('404');
    expect(await reasonOf(bob.api.createCall(callId, 'alice'))).toBe('callExists');
    await stranger.api.leaveCall(callId);
    expect((await (await bob.janus(callId)).room(join(callId))).plugindata.data.videoroom).toBe('joined');
    expect(await reasonOf(stranger.api.routeOf(callId))).toBe('notFound');
    expect(await reasonOf(stranger.api.addToCall(callId, 'alice'))).toBe('notFound');
    expect(await reasonOf(alice.api.addToCall(callId, 'stranger'))).toBe('notAContact');
    await bob.api.leaveCall(callId);
    await expect(bob.janus(callId)).rejects.toThrow('404');
  });

  test("passes on only what a call needs, for that room and the device's own sessions", async () => {
    const [callId, otherCall] = [await startCall(), await startCall()];
    const [own, other] = [await alice.janus(callId), await bob.janus(otherCall)];
    const { session_id } = own;
    const answers = [
      await own.room(join(otherCall)),
      await own.room({
        request: 'join',
        ptype: 'subscriber',
        room: otherCall,
        private_id: 1,
        streams: [{ feed: 'x' }],
      }),
      await own.ask({ janus: 'destroy', session_id: other.session_id }),
      await own.ask({ janus: 'claim', session_id }),
      await own.ask({ janus: 'info' }),
      await own.ask({ janus: 'attach', session_id, plugin: 'janus.plugin.echotest' }),
    ];
    for (const request of [
      'create',
      'destroy',
      'list',
      'listparticipants',
      'kick',
      'rtp_forward',
      'enable_recording',
      'switch',
    ]) {
      answers.push(await own.room({ request, room: callId }));
    }
    for (const answer of answers) expect(answer.error?.reason).toMatch(/^refused: /);
    expect(
      (await own.room({ ...join(callId), id: 'chosen', display: bob.key.id })).plugindata.data.id,
    ).not.toBe('chosen');
  });

  test('Janus is started again when it dies, and needs its secret', async () => {
    const callId = await startCall();
    const before = await alice.janus(callId);
    process.kill(server.janusPid, 'SIGKILL');
    await before.closed;
    expect((await (await alice.janus(callId)).room(join(callId))).plugindata.data.videoroom).toBe('joined');

    const direct = new WebSocket(`ws://127.0.0.1:${server.janusAccess.port}`, 'janus-protocol');
    direct.onopen = () => direct.send('{"janus":"create","transaction":"1"}');
    const answer = await new Promise<MessageEvent>((resolve) => (direct.onmessage = resolve));
    direct.close();
    expect(JSON.parse(answer.data).error.code).toBe(403);
  });
});
