import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { createServer, type TLSSocket } from 'node:tls';
import { WebSocketServer } from 'ws';
import type { Credential } from '../../src/server/pki/issue.ts';
import { listen } from '../support/listen.ts';

/** Presents any chain, answers any request or upgrade, and counts the application bytes that reach it. */
export async function startTlsServer(
  opened: AsyncDisposableStack,
  chain: Credential[],
  answer?: RequestListener,
) {
  const http = createHttpServer(
    answer ?? ((_request, response) => response.writeHead(200, { connection: 'close' }).end()),
  );
  new WebSocketServer({ server: http }).on('connection', (socket) => socket.on('error', () => {}));
  const sockets: TLSSocket[] = [];
  const server = createServer(
    { key: chain[0]!.key, cert: chain.map(({ certificate }) => certificate).join('') },
    (socket) => {
      sockets.push(socket);
      http.emit('connection', socket);
    },
  );
  let connections = 0;
  server.on('connection', () => connections++);
  const { port } = await listen(opened, server);
  return {
    port,
    connections: () => connections,
    handshakes: () => sockets.length,
    applicationBytes: () => sockets.reduce((sum, socket) => sum + socket.bytesRead, 0),
  };
}
