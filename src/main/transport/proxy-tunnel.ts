// For the `qa` and `development` channels only. A production build does not contain it.
import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { SocksClient } from 'socks';
import { hostForUrl, hostOf } from '../../core/pinning/host.ts';

const TIMEOUT_MS = 10_000;

export async function tunnelThrough(proxyAddress: string, host: string, port: number): Promise<Socket> {
  const url = new URL(proxyAddress);
  if (url.protocol.startsWith('socks')) {
    const proxy = {
      host: hostOf(url),
      port: Number(url.port),
      type: url.protocol === 'socks5:' ? 5 : 4,
    } as const;
    return (
      await SocksClient.createConnection({
        proxy,
        command: 'connect',
        destination: { host, port },
        timeout: TIMEOUT_MS,
      })
    ).socket;
  }
  const options = {
    method: 'CONNECT',
    path: `${hostForUrl(host)}:${port}`,
    agent: false,
    timeout: TIMEOUT_MS,
  };
  const request = (url.protocol === 'https:' ? https : http).request(url, options);
  request.on('timeout', () => request.destroy(new Error('the proxy did not answer'))).end();
  const [{ statusCode }, socket] = (await once(request, 'connect')) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket.setTimeout(0);
  socket.destroy();
  throw new Error(`the proxy answered ${String(statusCode)}`);
}
