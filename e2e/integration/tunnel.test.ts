// The tunnel's guards, tried by a signed-in member who breaks the rules.

import { EventEmitter } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import type { WebSocket } from 'ws';
import { Scope } from '../../src/core/scope.ts';
import {
  decodeTunnelFrame,
  encodeTunnelFrame,
  RELAY_SUBPROTOCOL,
  type TunnelFrame,
} from '../../src/core/tunnel/frame.ts';
import { credentialsIn } from '../../src/core/tunnel/ice.ts';
import { LoopbackDoor } from '../../src/main/calls/loopback-door.ts';
import { randomId } from '../../src/node/random-id.ts';
import { BARE_OFFER, checkFor } from '../../src/server/media/media-probe.ts';
import { limitedTunnel } from '../../src/server/media/tunnel-limits.ts';
import { Bot, openSocket } from '../support/bot.ts';
import { TestServer } from '../support/server.ts';
const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());

function framesOf(socket: WebSocket) {
  const frames: TunnelFrame[] = [];
  socket.on('message', (data: Buffer, isBinary) => isBinary && frames.push(decodeTunnelFrame(data)!));
  const send = (channel: number, packet: Uint8Array) =>
    socket.send(encodeTunnelFrame({ type: 'packet', channel, packet }));
  const on = (channel: number) =>
    frames.filter((frame) => frame.type !== 'ack' && frame.channel === channel).map(({ type }) => type);
  return { send, on, frames };
}

async function callOn(server: TestServer, handles: string[]) {
  const [caller, callee] = await Promise.all(handles.map((handle) => Bot.enrol(server, handle)));
  const callId = randomId();
  await caller.befriend(callee);
  await caller.api.createCall(callId, callee.handle);
  return { caller, callee, callId };
}

async function publish(server: TestServer, handles: string[]) {
  const { caller, callId } = await callOn(server, handles);
  const janus = await caller.janus(callId);
  const { session_id, handle_id } = janus;
  const body = { request: 'joinandconfigure', ptype: 'publisher', room: callId };
  const { jsep } = await janus.ask({
    janus: 'message',
    session_id,
    handle_id,
    body,
    jsep: { type: 'offer', sdp: BARE_OFFER, e2ee: true },
  });
  return { ...janus, ...framesOf(janus.socket), credentials: credentialsIn(jsep.sdp)! };
}

test("a tunnel leads only to its own member's Janus ports, and only while they are that member's", async () => {
  const server = await (await TestServer.create(opened)).start();
  const [own, other] = [await publish(server, ['a1', 'a2']), await publish(server, ['b1', 'b2'])];
  own.send(1, checkFor(other.credentials));
  own.send(2, checkFor({ ...own.credentials, password: 'guessed' }));
  own.send(3, Buffer.from('anything else'));
  own.send(4, checkFor(own.credentials));
  await expect.poll(() => own.on(4)[0]).toBe('packet');
  expect([1, 2, 3].map(own.on)).toEqual([['close'], ['close'], ['close']]);

  for (let channel = 100; channel < 200; channel++) own.send(channel, checkFor(own.credentials));
  await expect.poll(() => own.on(199)).toEqual(['close']);

  own.socket.send(
    JSON.stringify({
      janus: 'detach',
      transaction: 't',
      session_id: own.session_id,
      handle_id: own.handle_id,
    }),
  );
  await expect.poll(() => own.on(4).at(-1)).toBe('close');
  own.send(5, checkFor(own.credentials));
  await expect.poll(() => own.on(5)).toEqual(['close']);
});

test('without Janus the relay joins the two members of a call, across nodes, and nobody else, at a capped rate', async () => {
  const server = await TestServer.create(opened);
  server.editConfig({ media: { janus: false } });
  await server.useCluster(opened);
  await server.start();
  const second = await server.startNode(opened);
  const [ours, theirs] = [await callOn(server, ['a1', 'a2']), await callOn(server, ['b1', 'b2'])];
  const enter = async (node: TestServer, bot: Bot, callId: string) => {
    const link = await openSocket(node, `/relay?call=${callId}`, RELAY_SUBPROTOCOL, await bot.api.token());
    return { ...link, ...framesOf(link.socket) };
  };
  await expect(enter(server, theirs.caller, ours.callId)).rejects.toThrow('404');
  const [near, far, outsider] = [
    await enter(server, ours.caller, ours.callId),
    await enter(second, ours.callee, ours.callId),
    await enter(second, theirs.callee, theirs.callId),
  ];
  await expect.poll(() => (near.send(1, Buffer.from('hello')), far.on(1)[0])).toBe('packet');
  expect([near.on(1), outsider.on(1)]).toEqual([[], []]);
  await ours.callee.api.leaveCall(ours.callId);
  await far.closed;
});

test('packets past the rates are dropped, and a flood or an endless backlog closes the socket', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const passed = (count: number, size: number) => {
    const [socket, onPacket] = [
      Object.assign(new EventEmitter(), { send() {}, terminate: vi.fn() }),
      vi.fn(),
    ];
    limitedTunnel(socket as any, { cork() {}, uncork() {} }, { onPacket, onClose() {} });
    const frame = encodeTunnelFrame({ type: 'packet', channel: 0, packet: new Uint8Array(size) });
    for (let sent = 0; sent < count; sent++) socket.emit('message', frame, true);
    vi.runAllTimers();
    return [onPacket.mock.calls.length, socket.terminate.mock.calls.length > 0];
  };
  expect([passed(1500, 1250), passed(5000, 10), passed(10_001, 10), passed(2000, 1250)]).toEqual([
    [1000, false],
    [3000, false],
    [3000, true],
    [1000, true],
  ]);
});

test("the app's loopback listener serves only its own call, and goes with it", async () => {
  const [scope, credentials] = [new Scope(), { ufrag: 'call', password: 'secret' }];
  const door = await LoopbackDoor.open(scope);
  const port = Number(
    /127\.0\.0\.1 (\d+)/.exec(door.expect('a=ice-ufrag:call\r\na=ice-pwd:secret\r\n', 7).join())![1],
  );
  const onPacket = (door.onPacket = vi.fn());
  const knock = (packet: Buffer) => {
    const socket = connectTcp(port, '127.0.0.1').on('error', () => {});
    socket.write(Buffer.concat([Buffer.of(packet.length >> 8, packet.length), packet]));
    return new Promise((resolve) => socket.resume().on('close', resolve));
  };
  for (const packet of [
    checkFor({ ...credentials, ufrag: 'else' }),
    checkFor({ ...credentials, password: 'guess' }),
    Buffer.from('GET / HTTP/1.1'),
  ])
    await knock(packet);
  expect(onPacket).not.toHaveBeenCalled();

  const closed = knock(checkFor(credentials));
  await expect.poll(() => onPacket.mock.calls[0]?.[0]).toBe(7);
  scope.close();
  await closed;
  await knock(checkFor(credentials));
  expect(onPacket).toHaveBeenCalledOnce();
});
