import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** Listens for a moment and returns the port. Throws when the address is in use. */
export async function claimPort(address: { host: string; port: number }): Promise<number> {
  const server = createServer((socket) => socket.destroy()).listen(address);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export const freeLoopbackPort = (): Promise<number> => claimPort({ host: '127.0.0.1', port: 0 });
