import { expect, test } from 'vitest';
import { normalizeHost } from './host.ts';
import { pinOf, pinSchema } from './pin.ts';
import { judgeConnection, type ConnectionFacts } from './verdict.ts';

const link = (fill: number) => ({
  subject: '',
  expires: 0,
  pem: '',
  key: { spki: Uint8Array.of(fill), bare: Uint8Array.of(fill, 0) },
});
const hosts = [
  { host: 'a.test', pins: { ca: [pinOf(link(1).key)!], leaf: [] } },
  { host: 'empty.test', pins: { ca: [], leaf: [] } },
];
const good: ConnectionFacts = {
  host: 'a.test',
  route: { via: 'direct' },
  chain: { trusted: true, path: [link(0), link(1)] },
};
const untrusted = { chain: { trusted: false, cause: 'expired' } } as const;

test.each<[Partial<ConnectionFacts>, object]>([
  [{}, { outcome: 'passed', tier: 'ca' }],
  [{ chain: { trusted: true, path: [link(1)] } }, { outcome: 'passed', tier: 'leaf' }],
  [{ chain: undefined }, { outcome: 'needsChain' }],
  [{ route: { via: 'proxy', proxy: 'http://p' }, host: 'b.test', ...untrusted }, { reason: 'proxyDetected' }],
  [{ route: { via: 'unknown' } }, { reason: 'proxyDetected' }],
  [{ host: 'b.test', ...untrusted }, { reason: 'unknownHost' }],
  [{ host: 'sub.a.test' }, { reason: 'unknownHost' }],
  [{ host: 'empty.test' }, { reason: 'unknownHost' }],
  [untrusted, { reason: 'untrustedChain' }],
  [{ chain: { trusted: true, path: [link(0), link(2)] } }, { reason: 'pinMismatch' }],
])('the first layer that fails gives the verdict: case %#', (change, verdict) => {
  expect(judgeConnection({ ...good, ...change }, hosts)).toMatchObject(verdict);
});

test.each([
  ['Calls.EXAMPLE.test.', 'calls.example.test'],
  ['BÜCHER.test', 'xn--bcher-kva.test'],
  ['[0:0::1]', '::1'],
  ['::1', '::1'],
  ['127.0.0.1', '127.0.0.1'],
  ...['', 'a.test:443', 'a.test/x', 'user@a.test', '*.a.test', 'a..test', 'a b'].map((host) => [
    host,
    undefined,
  ]),
])('the host %j is %j', (typed, normal) => {
  expect(normalizeHost(typed!)).toBe(normal);
});

test('a pin names its format and has the length of that digest', () => {
  const digest = pinOf(link(1).key)!.slice('sha256/'.length);
  const isPin = (text: string) => pinSchema.safeParse(text).success;
  expect([`sha256/${digest}`, digest, `sha512/${digest}`, `sha1/${digest}`].map(isPin)).toEqual([
    true,
    false,
    false,
    false,
  ]);
});
