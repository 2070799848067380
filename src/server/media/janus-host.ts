import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { JANUS_SUBPROTOCOL, JanusClient, type RoomHandle } from '../../core/protocol/janus-client.ts';
import { textOf } from '../../net/message-text.ts';

const CONNECT_RETRY_MS = 50;

/** A Janus whose WebSocket API this server can reach, on loopback or a private network. */
export interface JanusHost {
  url: string;
  apiSecret: string;
  /** Creates rooms and guards them once made. */
  adminKey: string;
}

/** Tries once, or with `patienceMs` waits for a Janus that is still starting. */
export async function connectToJanus({ url }: JanusHost, patienceMs = 0): Promise<WebSocket> {
  for (const deadline = performance.now() + patienceMs; ; await delay(CONNECT_RETRY_MS)) {
    const socket = new WebSocket(url, JANUS_SUBPROTOCOL, { handshakeTimeout: 2000 });
    // Every error is followed by "close", which is what users of the socket act on.
    socket.on('error', () => undefined);
    const isOpen = await once(socket, 'open').then(
      () => true,
      () => false,
    );
    if (isOpen) return socket;
    if (performance.now() >= deadline) throw new Error(`Janus does not answer at ${url}`);
  }
}

export async function administer<T>(host: JanusHost, use: (handle: RoomHandle) => Promise<T>): Promise<T> {
  const socket = await connectToJanus(host);
  const client = new JanusClient((request) =>
    socket.send(JSON.stringify({ ...request, apisecret: host.apiSecret })),
  );
  socket.on('message', (data) => client.receive(textOf(data))).on('close', () => client.close());
  try {
    return await use(await client.attach());
  } finally {
    socket.close();
  }
}
