import { randomInt } from 'node:crypto';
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

/** Below the range that the system hands out by itself, so that no connection takes the port before it is used. */
export async function freeLoopbackPort(attempts = 50): Promise<number> {
  try {
    return await claimPort({ host: '127.0.0.1', port: randomInt(10_100, 20_000) });
  } catch (error) {
    if (attempts === 0) throw error;
    return freeLoopbackPort(attempts - 1);
  }
}
