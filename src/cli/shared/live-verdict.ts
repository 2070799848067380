import { isIP } from 'node:net';
import { InvalidInput, messageOf } from '../../core/parse.ts';
import { isPinnedBy, pinOf } from '../../core/pinning/pin.ts';
import { judgeConnection, type ChainLink, type HostPins } from '../../core/pinning/verdict.ts';
import { PinnedDialer } from '../../net/dialer.ts';
import { routeFromEnvironment } from '../../net/env-proxy.ts';
import { Refused } from '../../core/refused.ts';

interface Trust {
  hosts: readonly HostPins[];
  anchors: readonly string[];
  pinnedIssuers?: readonly string[];
}

export const describePath = (path: readonly ChainLink[], pins: readonly string[]): string[] =>
  path.map(
    ({ key, subject }) => `${pinOf(key) ?? ''}  ${subject}${isPinnedBy(key, pins) ? '  (pinned)' : ''}`,
  );

export function dialerFor(trust: Trust, connectTo: string | undefined): PinnedDialer {
  if (connectTo !== undefined && !isIP(connectTo)) throw new InvalidInput('--connect-to: not an IP address');
  return new PinnedDialer({
    ...trust,
    judge: (facts) => judgeConnection(facts, trust.hosts),
    routeOf: routeFromEnvironment,
    resolve: connectTo ? () => Promise.resolve([connectTo]) : undefined,
  });
}

/** The validated path of a server that the app would accept. Throws Refused for one that it would not. */
export async function livePath(url: URL, trust: Trust, connectTo: string | undefined): Promise<ChainLink[]> {
  const { verdict, chain } = await dialerFor(trust, connectTo)
    .inspect(url)
    .catch((error: unknown) => {
      throw new Refused('unreachable', `${url.host}: ${messageOf(error)}`);
    });
  const path = chain?.trusted ? chain.path : [];
  if (verdict.outcome !== 'refused') return path;
  const expected = trust.hosts.flatMap(({ pins }) => [...pins.ca, ...pins.leaf]);
  const comparison =
    verdict.reason === 'pinMismatch'
      ? ['presented:', ...describePath(path, []), 'expected one of:', ...expected]
      : [];
  throw new Refused(verdict.reason, [`${url.host}: ${verdict.detail}`, ...comparison].join('\n'));
}
