import { once } from 'node:events';
import { Agent, request } from 'node:https';
import { createSecureContext } from 'node:tls';
import { WebSocket } from 'ws';
import { HOST } from '../../e2e/support/server.ts';
import { destinationOf, HEARTBEAT_MS, queueOf } from '../../src/core/protocol/signaling.ts';
import { randomId } from '../../src/node/random-id.ts';
import { encodeFrame } from '../../src/server/stomp/frame.ts';
import { addressOf, CONNECTIONS, contactOf } from './people.ts';

const SIGNATURE = Buffer.alloc(64).toString('base64');
const PADDING = 'x'.repeat(1600);
const AT_ONCE = 100;

export interface Target {
  ca: string;
  nodes: { port: number; pid: number }[];
  /** The bare relay has no STOMP session and no REST. */
  isBare?: boolean;
}

/** Everyone's connections. The two people of a pair are on different nodes, where there are two. */
export class Crowd implements Disposable {
  readonly target: Target;
  readonly #tls;
  readonly #agent: Agent;
  readonly #sockets: WebSocket[] = [];
  readonly #arrivals = new Map<string, () => void>();
  readonly #beats: NodeJS.Timeout[] = [];

  constructor(target: Target) {
    this.target = target;
    this.#tls = { secureContext: createSecureContext({ ca: target.ca }), servername: HOST };
    this.#agent = new Agent({ ...this.#tls, keepAlive: true, maxSockets: 64, scheduling: 'fifo' });
  }

  async connect() {
    for (let first = 0; first < CONNECTIONS; first += AT_ONCE)
      await Promise.all(Array.from({ length: AT_ONCE }, (_, offset) => this.#connect(first + offset)));
  }

  /** Resolves once the whole answer has been read. */
  async ask(index: number, path: string, body: object) {
    if (this.target.isBare) return;
    const headers = {
      authorization: `Bearer ${addressOf(index).handle}`,
      'content-type': 'application/json',
    };
    const where = { host: '127.0.0.1', port: this.#portOf(index), path, agent: this.#agent };
    const outgoing = request({ ...where, method: 'POST', headers });
    const [response] = await once(outgoing.end(JSON.stringify(body)), 'response');
    if (response.statusCode >= 300) throw new Error(`${path} answered ${response.statusCode}`);
    await once(response.resume(), 'end');
  }

  /** Sends a message of 2 KB to the sender's contact, and returns how long it took to arrive. */
  async deliver(from: number, callId: string, type: string) {
    const [id, contact, sent] = [randomId(), addressOf(contactOf(from)), performance.now()];
    const to = type === 'invite' ? { handle: contact.handle } : contact;
    const payload = JSON.stringify({
      id,
      callId,
      from: addressOf(from),
      to,
      body: { type, padding: PADDING },
    });
    const envelope = JSON.stringify({ v: 1, kind: 'call', payload, signature: SIGNATURE });
    this.#sockets[from]!.send(encodeFrame('SEND', { destination: destinationOf(to) }, envelope));
    await this.#arrivalOf(id);
    return performance.now() - sent;
  }

  [Symbol.dispose]() {
    this.#agent.destroy();
    for (const beat of this.#beats) clearInterval(beat);
    for (const socket of this.#sockets) socket.removeAllListeners('close').terminate();
  }

  #portOf(index: number) {
    return this.target.nodes[index % this.target.nodes.length]!.port;
  }

  async #arrivalOf(id: string) {
    await new Promise<void>((resolve) => this.#arrivals.set(id, resolve));
    this.#arrivals.delete(id);
  }

  async #connect(index: number) {
    const { handle, device } = addressOf(index);
    const socket = new WebSocket(
      `wss://127.0.0.1:${this.#portOf(index)}/${this.target.isBare ? handle : 'stomp'}`,
      {
        ...this.#tls,
        headers: { authorization: `Bearer ${handle}` },
      },
    );
    this.#sockets[index] = socket
      .on('message', (data: Buffer) => {
        const head = data.toString('latin1', 0, 400);
        this.#arrivals.get(/(?:"id\\":\\"|receipt-id:)(\w+)/.exec(head)?.[1] ?? '')?.();
      })
      .on('close', () => {
        throw new Error(`the server closed the connection of ${handle}`);
      });
    await once(socket, 'open');
    this.#beats.push(setInterval(() => socket.send('\n'), HEARTBEAT_MS));
    if (this.target.isBare) return;
    socket.send(
      encodeFrame('CONNECT', { 'accept-version': '1.2', 'heart-beat': `${HEARTBEAT_MS},${HEARTBEAT_MS}` }) +
        encodeFrame('SUBSCRIBE', { id: '0', destination: queueOf(device), receipt: handle }),
    );
    await this.#arrivalOf(handle);
  }
}
