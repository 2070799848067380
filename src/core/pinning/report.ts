// RFC 7469, section 3, with one field more: whether the failure refused the connection.
import { z } from 'zod';
import { hostSchema } from './host.ts';
import type { NotedPins } from './noted-pins.ts';
import type { TrustedChain } from './verdict.ts';

export const PIN_REPORT_PATH = '/api/pin-reports';
export const MAX_REPORT_BYTES = 128 * 1024;

const MAX_CERTIFICATES = 10;
const MAX_CERTIFICATE_LENGTH = 6000;

const chainSchema = z.array(z.string().max(MAX_CERTIFICATE_LENGTH)).max(MAX_CERTIFICATES);

export const pinReportSchema = z.object({
  'date-time': z.iso.datetime({ offset: true }),
  hostname: hostSchema,
  port: z.int().min(1).max(65535),
  'effective-expiration-date': z.iso.datetime({ offset: true }),
  'include-subdomains': z.boolean(),
  'noted-hostname': hostSchema,
  'served-certificate-chain': chainSchema,
  'validated-certificate-chain': chainSchema,
  'known-pins': z.array(z.string().max(120)).max(64),
  enforced: z.boolean().default(true),
});
export type PinReport = z.infer<typeof pinReportSchema>;

// Whoever poses as the server chooses these, so they are cut to what a report may hold.
const bounded = (pems: readonly string[]): string[] =>
  pems.slice(0, MAX_CERTIFICATES).map((pem) => pem.slice(0, MAX_CERTIFICATE_LENGTH));

export function makePinReport(
  failed: NotedPins,
  connection: { host: string; port: number; chain: TrustedChain },
  now: number,
): PinReport {
  return {
    'date-time': new Date(now).toISOString(),
    hostname: connection.host,
    port: connection.port,
    'effective-expiration-date': new Date(failed.expires).toISOString(),
    'include-subdomains': failed.includeSubdomains,
    'noted-hostname': failed.host,
    'served-certificate-chain': bounded(connection.chain.served),
    'validated-certificate-chain': bounded(connection.chain.path.map(({ pem }) => pem)),
    'known-pins': failed.pins.map((pin) => pin.replace(/^([\w-]+)\/(.*)$/, 'pin-$1="$2"')),
    enforced: failed.enforce,
  };
}

/** Reports with the same key describe the same failure on the same day. */
export const reportKey = (report: PinReport): string =>
  JSON.stringify([
    report['date-time'].slice(0, 10),
    report.hostname,
    report.enforced,
    report['known-pins'],
    report['validated-certificate-chain'],
  ]);
