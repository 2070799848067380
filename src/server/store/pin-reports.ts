import { X509Certificate } from 'node:crypto';
import { parseJson } from '../../core/parse.ts';
import { pinReportSchema, type PinReport } from '../../core/pinning/report.ts';
import { spkiPinOf, subjectOf } from '../../net/certificates.ts';
import { randomId } from '../../node/random-id.ts';
import type { Database } from './schema.ts';

const MAX_REPORTS_PER_DEVICE = 50;

export async function storePinReport(db: Database, device: string, report: PinReport): Promise<void> {
  await db
    .insertInto('pin_reports')
    .values({ id: randomId(), device, received_at: Date.now(), report: JSON.stringify(report) })
    .execute();
  const newest = db
    .selectFrom('pin_reports')
    .select('id')
    .where('device', '=', device)
    .orderBy('received_at', 'desc')
    .limit(MAX_REPORTS_PER_DEVICE);
  await db.deleteFrom('pin_reports').where('device', '=', device).where('id', 'not in', newest).execute();
}

export interface ReportSummary {
  host: string;
  enforced: boolean;
  /** The top of the chain that failed, which tells whose CA it came from. */
  root: string;
  rootPin: string;
  reports: number;
  devices: number;
  lastSeen: string;
}

function rootOf(report: PinReport): Pick<ReportSummary, 'root' | 'rootPin'> {
  try {
    const root = new X509Certificate(report['validated-certificate-chain'].at(-1) ?? '');
    return { root: subjectOf(root), rootPin: spkiPinOf(root.publicKey) };
  } catch {
    return { root: 'an unreadable certificate', rootPin: '' };
  }
}

/** One row for each host, root and kind of pin set, most devices first. */
export async function summarizePinReports(db: Database): Promise<ReportSummary[]> {
  const groups = new Map<string, { summary: ReportSummary; devices: Set<string> }>();
  for (const row of await db.selectFrom('pin_reports').selectAll().execute()) {
    const report = parseJson(pinReportSchema, row.report);
    const about = { host: report.hostname, enforced: report.enforced, ...rootOf(report) };
    const key = JSON.stringify(about);
    const group = groups.get(key) ?? {
      summary: { ...about, reports: 0, devices: 0, lastSeen: '' },
      devices: new Set(),
    };
    groups.set(key, group);
    const seen = new Date(report['date-time']).toISOString();
    group.summary.reports++;
    group.summary.devices = group.devices.add(row.device).size;
    if (seen > group.summary.lastSeen) group.summary.lastSeen = seen;
  }
  return [...groups.values()].map(({ summary }) => summary).sort((a, b) => b.devices - a.devices);
}
