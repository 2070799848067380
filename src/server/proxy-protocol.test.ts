import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { acceptProxyHeaders, clientAddressOf, readProxyHeader } from './proxy-protocol.ts';

const version2 = (hex: string) => Buffer.from(`0d0a0d0a000d0a515549540a${hex}`, 'hex');

test.each([
  [Buffer.from('PROXY TCP4 192.0.2.7 10.0.0.1 5000 443\r\n'), '192.0.2.7'],
  [Buffer.from('PROXY UNKNOWN\r\n'), undefined],
  [version2('2111000cc00002070a000001138801bb'), '192.0.2.7'],
  [version2(`2121002420010db8${'0'.repeat(23)}7${'0'.repeat(32)}138801bb`), '2001:db8::7'],
  [version2('20000000'), undefined],
])('a header is read only once it is whole (%#)', (header, source) => {
  for (let end = 1; end < header.length; end++)
    expect(readProxyHeader(header.subarray(0, end))).toBe('incomplete');
  expect(readProxyHeader(Buffer.concat([header, Buffer.from([22, 3, 1])]))).toEqual({
    length: header.length,
    source,
  });
});

test('TLS is not taken for a header, and a bad header is refused', () => {
  expect(readProxyHeader(Buffer.from([22, 3, 1]))).toBe('absent');
  for (const bad of [
    Buffer.from('PROXY TCP4 ::1 ::1 1 2\r\n'),
    Buffer.from(`PROXY ${'x'.repeat(200)}`),
    version2('2111ffff'),
    version2('2111000100'),
  ])
    expect(readProxyHeader(bad)).toBe('malformed');
});

test.each([
  ['127.0.0.1', '192.0.2.7'],
  ['127.0.0.2', '127.0.0.1'],
])('with %s as the proxy, a header from 127.0.0.1 counts as %s', async (proxy, seen) => {
  await using server = createServer((socket) => socket.resume().end(clientAddressOf(socket)));
  acceptProxyHeaders(server, [proxy]);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1');
  client.write('PROXY TCP4 192.0.2.7 10.0.0.1 5000 443\r\n');
  expect(await text(client)).toBe(seen);
});
