import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { hostForUrl, hostOf } from '../../core/pinning/host.ts';
import { judgeConnection, type Refusal } from '../../core/pinning/verdict.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import { PinnedDialer, type Inspection } from '../../net/dialer.ts';
import type { Credential } from './issue.ts';

/** What an app with this profile would say to this certificate, by a real handshake on loopback. */
export async function inspectAsApp(
  profile: Profile,
  { key, certificate }: Credential,
  host: string,
): Promise<Inspection> {
  const server = createServer({ key, cert: certificate }, (socket) =>
    socket.on('error', () => undefined).end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const dialer = new PinnedDialer({
      ...profile,
      judge: (facts) => judgeConnection(facts, profile.hosts),
      routeOf: () => ({ via: 'direct' }),
      resolve: () => Promise.resolve(['127.0.0.1']),
    });
    return await dialer.inspect(
      new URL(`https://${hostForUrl(host)}:${(server.address() as AddressInfo).port}`),
    );
  } finally {
    server.close();
  }
}

/** Undefined if apps would accept the certificate on every host that the profile sends them to. */
export async function refusalByApps(profile: Profile, credential: Credential): Promise<Refusal | undefined> {
  for (const host of new Set(Object.values(profile.origins).map((origin) => hostOf(new URL(origin))))) {
    const { verdict } = await inspectAsApp(profile, credential, host);
    if (verdict.outcome === 'refused') return { ...verdict, detail: `${host}: ${verdict.detail}` };
  }
  return undefined;
}
