import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import tls from 'node:tls';
import { endpointOf } from '../core/pinning/host.ts';
import type { Route } from '../core/pinning/verdict.ts';
import { connectToAny, systemResolver, type Resolver } from './tcp.ts';

const HANDSHAKE_TIMEOUT_MS = 10_000;

export interface Network {
  /** The addresses of a host, in place of the system's resolver. */
  resolve?: Resolver;
  /** A way through a proxy, for a judge that allows one. */
  tunnel?: (proxy: string, host: string, port: number) => Promise<Socket>;
}

/**
 * The socket has not been judged: that is for the caller, before it writes. No session is offered for resumption,
 * so every connection shows its chain.
 */
export async function shakeHands(
  url: URL,
  route: Route,
  { resolve = systemResolver, tunnel }: Network,
  secureContext?: tls.SecureContext,
): Promise<tls.TLSSocket> {
  const { host, port } = endpointOf(url);
  const plain =
    route.via === 'proxy' && tunnel
      ? await tunnel(route.proxy, host, port)
      : await connectToAny(await resolve(host), port);
  const socket = tls.connect({
    socket: plain.setNoDelay(true),
    host,
    servername: isIP(host) ? undefined : host,
    secureContext,
    // The stack still validates, and the caller acts on its result.
    rejectUnauthorized: false,
  });
  // Node's --tls-keylog writes the session's secrets from this event.
  socket.removeAllListeners('keylog');
  // An error between the handshake and its new owner's first listener must not end the process.
  socket.on('error', () => undefined);
  const timer = setTimeout(() => socket.destroy(new Error('the handshake timed out')), HANDSHAKE_TIMEOUT_MS);
  try {
    await once(socket, 'secureConnect');
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
