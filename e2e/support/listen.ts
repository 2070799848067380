import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';

/** Listens on a free loopback port, and keeps track of the connections so that they can be cut. */
export async function listen(opened: AsyncDisposableStack, server: Server, address = '127.0.0.1', port = 0) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => {});
  });
  const cut = () => sockets.forEach((socket) => socket.destroy());
  await once(server.listen(port, address), 'listening');
  opened.defer(() => {
    server.close();
    cut();
  });
  return { port: (server.address() as AddressInfo).port, cut };
}
