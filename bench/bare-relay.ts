// The baseline for the load benchmark: TLS and WebSocket alone, with no sign-in, parsing or database.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { WebSocketServer, type WebSocket } from 'ws';

const [bundle, port] = [readFileSync(process.argv[2]!), Number(process.argv[3])];
const sockets = new Map<string, WebSocket>();
const server = createServer({ key: bundle, cert: bundle });
new WebSocketServer({ server }).on('connection', (socket, request) => {
  sockets.set(request.url!.slice(1), socket);
  socket
    .on('error', () => {})
    .on('message', (data) => {
      // A heart-beat names nobody, and goes back to its sender.
      const addressee = /\/user\/(\w+)/.exec(String(data))?.[1];
      (addressee ? sockets.get(addressee) : socket)?.send(String(data));
    });
});
server.listen(port, '127.0.0.1', () => console.log('ready'));
