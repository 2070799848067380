import { isIP } from 'node:net';
import { InvalidInput, messageOf } from '../core/parse.ts';
import { hostOf } from '../core/pinning/host.ts';
import { isPinnedBy, pinOf, pinSchema } from '../core/pinning/pin.ts';
import { judgeConnection, type ChainValidation } from '../core/pinning/verdict.ts';
import { PinnedDialer } from '../net/dialer.ts';
import { routeFromEnvironment } from '../net/env-proxy.ts';
import { readCertificates } from '../node/key-files.ts';
import { parseOption } from './option.ts';
import { Refused } from './refused.ts';

function parseTarget(text: string): URL {
  const url = URL.parse(text.includes('://') ? text : `https://${text}`);
  if (url?.protocol !== 'https:' && url?.protocol !== 'wss:')
    throw new InvalidInput(`${text}: not an https or wss address`);
  return url;
}

function describeChain(chain: ChainValidation | undefined, pins: string[]): string[] {
  if (!chain?.trusted) return [];
  return chain.path.map(
    ({ key, subject }) => `${pinOf(key) ?? ''}  ${subject}${isPinnedBy(key, pins) ? '  (pinned)' : ''}`,
  );
}

export async function run(
  target: string,
  options: { pin?: string[]; ca?: string; connectTo?: string },
): Promise<void> {
  const url = parseTarget(target);
  const { connectTo } = options;
  if (connectTo !== undefined && !isIP(connectTo)) throw new InvalidInput('--connect-to: not an IP address');
  const pins = (options.pin ?? []).map((pin) => parseOption(`--pin ${pin}`, pinSchema, pin.trim()));
  const dialer = new PinnedDialer({
    anchors: options.ca === undefined ? [] : (await readCertificates(options.ca)).map(String),
    judge: (facts) => judgeConnection(facts, [{ host: hostOf(url), pins: { ca: pins, leaf: [] } }]),
    routeOf: routeFromEnvironment,
    resolve: connectTo ? () => Promise.resolve([connectTo]) : undefined,
  });

  const { verdict, chain } = await dialer.inspect(url).catch((error: unknown) => {
    const causes = error instanceof AggregateError ? (error.errors as unknown[]) : [error];
    throw new Refused('unreachable', `${url.host}: ${causes.map(messageOf).join('; ')}`);
  });
  const lines = describeChain(chain, pins);
  if (verdict.outcome === 'refused') {
    const expected =
      verdict.reason === 'pinMismatch' ? ['presented:', ...lines, 'expected one of:', ...pins] : [];
    throw new Refused(verdict.reason, [verdict.detail, ...expected].join('\n'));
  }
  console.log(['ok', ...lines].join('\n'));
}
