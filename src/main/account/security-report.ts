import { pinOf } from '../../core/pinning/pin.ts';
import type { ChannelReport, SecurityReport } from '../../core/protocol/security-report.ts';
import { logTrustOf, SERVICE_NAMES, type ServiceName } from '../../core/protocol/profile.ts';
import { inBackground } from '../failures.ts';
import type { Account } from './account.ts';
import type { ServerLink } from './server-link.ts';

/** Electron supports its three latest major versions. Raise this with the `electron` dependency. */
const OLDEST_SUPPORTED_ELECTRON = 43;

async function reportOn({ transport, keeper }: ServerLink, service: ServiceName): Promise<ChannelReport> {
  const { verdict, chain } = await transport
    .inspect(service)
    .catch(() => ({ verdict: undefined, chain: undefined }));
  const path = chain?.trusted ? chain.path : [];
  return {
    service,
    host: new URL(keeper.profile.origins[service]).host,
    state:
      verdict?.outcome === 'refused'
        ? verdict.reason
        : verdict?.outcome === 'passed'
          ? verdict.tier
          : 'unreachable',
    chain: path.map(({ subject, expires, key }) => ({ subject, expires, pin: pinOf(key) ?? '' })),
  };
}

/** Shakes hands with each service now, so that the page shows the present and not the last use. */
export async function reportSecurity({
  server: link,
  gate,
  devices,
  logLostAt,
}: Account): Promise<SecurityReport> {
  inBackground('following the log', devices.check(true));
  const { keys, quorum } = logTrustOf(link.keeper.profile).witnesses;
  const { electron } = process.versions;
  const channels = await Promise.all(SERVICE_NAMES.map((service) => reportOn(link, service)));
  return {
    channels,

    log: {
      entries: Number(gate.log.latest?.size ?? 0),
      witnesses: keys.map(({ name }) => name),
      quorum,
      lostAt: logLostAt,
    },
    runtime: { electron, isSupported: Number.parseInt(electron) >= OLDEST_SUPPORTED_ELECTRON },
  };
}
