// HAProxy's PROXY protocol, versions 1 and 2, by which a TCP proxy says whose connection it passes on.
import { BlockList, isIP, SocketAddress, type Server, type Socket } from 'node:net';

const HEADER_TIMEOUT_MS = 5000;
const V1 = { signature: Buffer.from('PROXY '), maxBytes: 107 };
const V2 = { signature: Buffer.from('\r\n\r\n\0\r\nQUIT\n'), fixedBytes: 16, maxBytes: 4096 };

/** No source means that the proxy speaks for itself, as in a health check. */
type Header = { length: number; source?: string } | 'incomplete' | 'absent' | 'malformed';

function version1(bytes: Buffer): Header {
  const end = bytes.subarray(0, V1.maxBytes).indexOf('\r\n');
  if (end < 0) return bytes.length < V1.maxBytes ? 'incomplete' : 'malformed';
  const [, family, source = ''] = bytes.toString('latin1', 0, end).split(' ');
  if (family === 'UNKNOWN') return { length: end + 2 };
  return family === `TCP${isIP(source)}` && isIP(source) ? { length: end + 2, source } : 'malformed';
}

function version2(bytes: Buffer): Header {
  if (bytes.length < V2.fixedBytes) return 'incomplete';
  const [command, family, length] = [bytes[12], bytes[13], V2.fixedBytes + bytes.readUInt16BE(14)];
  if ((command !== 0x20 && command !== 0x21) || length > V2.maxBytes) return 'malformed';
  if (bytes.length < length) return 'incomplete';
  const addresses = bytes.subarray(V2.fixedBytes, length);
  if (command === 0x20 || (family !== 0x11 && family !== 0x21)) return { length };
  if (addresses.length < (family === 0x11 ? 12 : 36)) return 'malformed';
  if (family === 0x11) return { length, source: addresses.subarray(0, 4).join('.') };
  const address = addresses.toString('hex', 0, 16).replace(/.{4}(?!$)/g, '$&:');
  return { length, source: new SocketAddress({ address, family: 'ipv6' }).address };
}

export function readProxyHeader(bytes: Buffer): Header {
  const begins = ({ signature }: { signature: Buffer }): boolean =>
    signature.subarray(0, bytes.length).equals(bytes.subarray(0, signature.length));
  return begins(V1) ? version1(bytes) : begins(V2) ? version2(bytes) : 'absent';
}

const sources = new Map<string, string>();
const keyOf = ({ remoteAddress, remotePort, localPort }: Socket): string =>
  [remoteAddress, remotePort, localPort].join();

/** The app's own address, also behind a proxy that the operator has named. */
export const clientAddressOf = (socket: Socket): string =>
  sources.get(keyOf(socket)) ?? socket.remoteAddress ?? '';

/** A header is read only from the named addresses. From anywhere else it is not TLS, and the handshake fails. */
export function acceptProxyHeaders(server: Server, proxies: readonly string[]): void {
  const named = new BlockList();
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4');
  for (const [address = '', bits] of proxies.map((proxy) => proxy.split('/'))) {
    if (bits) named.addSubnet(address, Number(bits), familyOf(address));
    else named.addAddress(address, familyOf(address));
  }
  const listeners = server.listeners('connection') as ((socket: Socket) => void)[];
  const handOver = (socket: Socket): void => listeners.forEach((listener) => listener.call(server, socket));
  server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    const { remoteAddress = '' } = socket;
    if (!named.check(remoteAddress, familyOf(remoteAddress))) return handOver(socket);
    let received = Buffer.alloc(0);
    const timer = setTimeout(() => socket.destroy(), HEADER_TIMEOUT_MS);
    const onReadable = (): void => {
      received = Buffer.concat([received, (socket.read() as Buffer | null) ?? Buffer.alloc(0)]);
      const header = readProxyHeader(received);
      if (header === 'incomplete') return;
      clearTimeout(timer);
      socket.off('readable', onReadable);
      if (header === 'malformed') return void socket.destroy();
      // The operator's own commands connect from the proxy's machine, with no header.
      const { length, source } = header === 'absent' ? { length: 0, source: undefined } : header;
      const key = keyOf(socket);
      if (source) sources.set(key, source);
      socket.once('close', () => sources.delete(key));
      socket.unshift(received.subarray(length));
      handOver(socket);
    };
    socket.on('readable', onReadable).on('error', () => undefined);
  });
}
