import { randomBytes } from 'node:crypto';
import { on, once } from 'node:events';
import { request, type Agent } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import type { CallBody } from '../../src/core/call/message.ts';
import { parseInvitation } from '../../src/core/protocol/invitation.ts';
import { destinationOf, queueOf } from '../../src/core/protocol/signaling.ts';
import { linkBytes } from '../../src/core/transparency/key-history.ts';
import { ApiClient } from '../../src/main/api/api-client.ts';
import { DeviceKey } from '../../src/main/api/device-key.ts';
import { randomId } from '../../src/node/random-id.ts';
import { encodeFrame, FrameReader, type Frame } from '../../src/server/stomp/frame.ts';
import { HOST, type TestServer } from './server.ts';

interface Request {
  token?: string;
  /** A string is sent as it is. */
  body?: object | string;
  /** Without one, each request has a connection of its own. */
  agent?: Agent;
}

/** A request straight to the server, past any wire. */
export async function http(server: TestServer, path: string, { token, body, agent }: Request = {}) {
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  };
  const options = {
    host: '127.0.0.1',
    port: server.port,
    servername: new URL(server.made.url).hostname,
    ca: server.ca,
    agent: agent ?? false,
  };
  const outgoing = request({ ...options, path, method: body ? 'POST' : 'GET', headers });
  outgoing.end(typeof body === 'object' ? JSON.stringify(body) : body);
  const [response] = await once(outgoing, 'response');
  const bytes = await buffer(response);
  return {
    status: response.statusCode as number,
    headers: new Headers(response.headers),
    body: bytes,
    json: () => JSON.parse(bytes.toString()),
  };
}

/** 'ok', or the name of the refusal. */
export const outcomeOf = (request: Promise<unknown>) =>
  request.then(
    () => 'ok',
    (error) => error.reason ?? error.message,
  );

export function dial(server: TestServer, path: string, protocol: string, token?: string) {
  const options = {
    ca: server.ca,
    servername: HOST,
    headers: token ? { authorization: `Bearer ${token}` } : {},
  };
  return new WebSocket(`wss://127.0.0.1:${server.port}${path}`, protocol, options);
}

export async function openSocket(server: TestServer, path: string, protocol: string, token?: string) {
  const socket = dial(server, path, protocol, token);
  const messages = on(socket, 'message');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  return { socket, closed, next: async () => (await messages.next()).value[0] as Buffer };
}

/** A device with no window: it speaks the real protocols, and can also break them. */
export class Bot {
  readonly key = new DeviceKey(randomBytes(32));
  readonly api: ApiClient;
  readonly server: TestServer;
  readonly handle: string;

  constructor(server: TestServer, handle: string) {
    this.server = server;
    this.handle = handle;
    this.api = new ApiClient({ fetch: (_service, path, options) => http(server, path, options) }, this.key);
  }

  static async enrol(server: TestServer, handle: string, displayName = handle.toUpperCase()) {
    const bot = new Bot(server, handle);
    const { code } = parseInvitation(await server.invite());
    await bot.api.enrol({ code, handle, displayName, deviceName: 'Test rig' });
    return bot;
  }

  /** A further device of an existing person, put there by the operator. */
  static async plant(server: TestServer, handle: string, deviceName: string) {
    const bot = new Bot(server, handle);
    await server.plantDevice(handle, bot.key.id, deviceName);
    return bot;
  }

  get address() {
    return { handle: this.handle, device: this.key.id };
  }

  /** A further device, approved by this one. */
  async link(deviceName = 'Linked') {
    const next = new Bot(this.server, this.handle);
    const [code, bytes] = [await this.api.createLink(), linkBytes(this.handle, this.key.id, next.key.id)];
    await next.api.offerLink({ code, device: next.key.id, deviceName, acceptance: next.key.sign(bytes) });
    await this.api.reviewLink({ code, approval: this.key.sign(bytes) });
    return next;
  }

  async befriend(other: Bot) {
    await this.api.changeContact('request', other.handle);
    await other.api.changeContact('accept', this.handle);
  }

  envelope(to: { handle: string; device?: string }, body: CallBody, overrides: object = {}) {
    const message = {
      id: randomId(),
      callId: randomId(),
      from: this.address,
      to,
      expires: Date.now() + 60_000,
      body,
    };
    return this.key.signCallMessage({ ...message, ...overrides });
  }

  async stomp(heartBeat = '0,0') {
    const link = await openSocket(this.server, '/stomp', 'v12.stomp', await this.api.token());
    const send = (command: string, headers: Record<string, string>, body?: string) =>
      link.socket.send(encodeFrame(command, headers, body));
    const nextFrame = async (): Promise<Frame> => {
      const frame = new FrameReader().push(await link.next())[0]!;
      return frame.body.includes('"kind":"presence"') ? nextFrame() : frame;
    };
    send('CONNECT', { 'accept-version': '1.2', host: HOST, 'heart-beat': heartBeat });
    const connected = await nextFrame();
    send('SUBSCRIBE', { id: 'queue', destination: queueOf(this.key.id), receipt: 'ready' });
    await nextFrame();
    const post = (to: { handle: string; device?: string }, envelope: object) =>
      send('SEND', { destination: destinationOf(to) }, JSON.stringify(envelope));
    return { ...link, connected, send, post, nextFrame };
  }

  async janus(callId: string) {
    const link = await openSocket(
      this.server,
      `/janus?call=${callId}`,
      'janus-protocol',
      await this.api.token(),
    );
    const ask = async (message: object) => {
      const transaction = randomId();
      link.socket.send(JSON.stringify({ transaction, ...message }));
      for (;;) {
        const answer = JSON.parse(String(await link.next()));
        if (answer.transaction === transaction && answer.janus !== 'ack') return answer;
      }
    };
    const session_id = (await ask({ janus: 'create' })).data.id;
    const handle_id = (await ask({ janus: 'attach', session_id, plugin: 'janus.plugin.videoroom' })).data.id;
    const room = (body: object) => ask({ janus: 'message', session_id, handle_id, body });
    return { ...link, ask, room, session_id, handle_id };
  }
}
