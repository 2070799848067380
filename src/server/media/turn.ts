import { createHmac } from 'node:crypto';
import { isTurnOverTls, type CallRoute } from '../../core/protocol/call-route.ts';
import type { ServerConfig } from '../directory.ts';

import { turnEndpointOf } from '../../core/protocol/call-route.ts';

type Turn = NonNullable<ServerConfig['turn']>;

// Apps of release 0.1.0 never ask for a new one, so it has to last through a long call.
const PASSWORD_SECONDS = 4 * 60 * 60;

const PRIVATE_RANGES = [
  ...[
    '0.0.0.0-0.255.255.255',
    '10.0.0.0-10.255.255.255',
    '100.64.0.0-100.127.255.255',
    '127.0.0.0-127.255.255.255',
  ],
  ...[
    '169.254.0.0-169.254.255.255',
    '172.16.0.0-172.31.255.255',
    '192.0.0.0-192.0.0.255',
    '192.168.0.0-192.168.255.255',
  ],
  ...[
    '198.18.0.0-198.19.255.255',
    '224.0.0.0-255.255.255.255',
    '::1',
    '::ffff:0.0.0.0-::ffff:255.255.255.255',
  ],
  ...['64:ff9b::-64:ff9b::ffff:ffff', 'fc00::-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff'],
];

export { turnEndpointOf };

/** coturn's `use-auth-secret` scheme: the name carries its own expiry. */
export function relayAccess(
  { urls, secret }: Turn,
  callId: string,
  now = Date.now(),
): NonNullable<CallRoute['relay']> {
  const username = `${Math.floor(now / 1000) + PASSWORD_SECONDS}:${callId}`;
  return { urls, username, credential: createHmac('sha1', secret).update(username).digest('base64') };
}

/** A relay reaches whatever its host can, so all that is private is denied, except the Janus hosts. */
export function coturnConfig(
  { urls, secret }: Turn,
  realm: string,
  janusAddresses: readonly string[],
  tls?: { certificate: string; key: string },
): string {
  const [plain, secure] = [urls.find((url) => !isTurnOverTls(url)), urls.find(isTurnOverTls)];
  const lines = [
    ...(plain ? [`listening-port=${turnEndpointOf(plain).port}`] : ['no-udp', 'no-tcp']),
    ...(secure && tls
      ? [`tls-listening-port=${turnEndpointOf(secure).port}`, `cert=${tls.certificate}`, `pkey=${tls.key}`]
      : ['no-tls']),
    ...[
      'min-port=21000',
      'max-port=21999',
      `realm=${realm}`,
      'use-auth-secret',
      `static-auth-secret=${secret}`,
    ],
    ...['fingerprint', 'no-cli', 'no-dtls', 'no-tcp-relay', 'no-multicast-peers', 'no-software-attribute'],
    ...PRIVATE_RANGES.map((range) => `denied-peer-ip=${range}`),
    ...janusAddresses.map((address) => `allowed-peer-ip=${address}`),
  ];
  return `${lines.join('\n')}\n`;
}
