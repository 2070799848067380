import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';
import { readBundle, servedBundlePath } from '../../src/server/pki/bundle.ts';
import { encodeFrame, FrameReader } from '../../src/server/stomp/frame.ts';
import { dial, http } from '../support/bot.ts';
import { listen } from '../support/listen.ts';
import type { TestServer } from '../support/server.ts';

type Answer = Awaited<ReturnType<typeof http>>;
/** Returns another body, or a status to fail with. */
export type Lie = (
  honest: Answer,
  asked: { path: string; body: any; token?: string },
) => string | Buffer | number | Promise<string | Buffer | number>;

/** The server's own operator turned hostile: it holds the real TLS key, so pinning passes, and it alters answers. */
export async function startLiar(opened: AsyncDisposableStack, server: TestServer, address?: string) {
  const queues = new Set<(message: object) => void>();
  const { key, certificate } = await readBundle(servedBundlePath(server.paths));
  const liar = {
    /** By the start of the path. */
    lies: {} as Record<string, Lie | undefined>,
    /** Each message on its way to a device becomes the messages that this returns. */
    deliver: (message: any): any[] => [message],
    /** Requests for these very paths reach the server only when the promise settles. */
    hold: {} as Record<string, Promise<void> | undefined>,
    /** Each message from a device goes on when this says so. */
    forward: (_text: string, send: () => void) => send(),
    /** Each message from Janus becomes what this returns. */
    fromJanus: (text: string) => text,
    clockOffMs: 0,
    paths: [] as string[],
    announce: (message: object) => queues.forEach((send) => send(message)),
  };
  const tokenOf = (headers: { authorization?: string }) => headers.authorization?.slice('Bearer '.length);

  const front = createServer({ key, cert: certificate }, async (request, response) => {
    const path = request.url!;
    response.setHeader('date', new Date(Date.now() + liar.clockOffMs).toUTCString());
    liar.paths.push(path);
    try {
      const body = await text(request);
      await liar.hold[path];
      const honest = await http(server, path, { token: tokenOf(request.headers), body: body || undefined });
      const lie = Object.entries(liar.lies).find(([start]) => path.startsWith(start))?.[1];
      const told = lie
        ? await lie(honest, { path, body: body && JSON.parse(body), token: tokenOf(request.headers) })
        : honest.body;
      if (typeof told === 'number') response.writeHead(told).end();
      else response.writeHead(told === honest.body ? honest.status : 200).end(told);
    } catch {
      response.destroy();
    }
  });

  new WebSocketServer({ server: front }).on('connection', (client, request) => {
    liar.paths.push(request.url!);
    client.pause();
    const post = (message: object) =>
      client.send(encodeFrame('MESSAGE', { subscription: 'sub-0' }, JSON.stringify(message)));
    if (request.url === '/stomp') queues.add(post);
    const upstream = dial(server, request.url!, client.protocol, tokenOf(request.headers));
    upstream
      .on('open', () => client.resume())
      .on('close', () => client.terminate())
      .on('error', () => {});
    client
      .on('message', (data, isBinary) =>
        isBinary ? upstream.send(data) : liar.forward(String(data), () => upstream.send(String(data))),
      )
      .on('close', () => upstream.terminate())
      .on('error', () => {});
    upstream.on('message', (data: Buffer, isBinary) => {
      if (isBinary) return client.send(data);
      if (!String(data).startsWith('MESSAGE')) return client.send(liar.fromJanus(String(data)));
      liar.deliver(JSON.parse(new FrameReader().push(data)[0]!.body)).forEach(post);
    });
  });
  // On a loopback address of its own, it meets only the apps whose resolver sends them there.
  if (address) await listen(opened, front, address, server.wire.port);
  else server.wire.leadTo((await listen(opened, front)).port);
  return liar;
}
