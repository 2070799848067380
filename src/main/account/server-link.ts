import { PIN_REPORT_PATH, type PinReport } from '../../core/pinning/report.ts';
import { ApiClient } from '../api/api-client.ts';
import type { DeviceKey } from '../api/device-key.ts';
import { inBackground } from '../failures.ts';
import type { Enrolment, Stores } from '../storage/stores.ts';
import { PinMemory } from '../transport/pin-memory.ts';
import { PinReports } from '../transport/pin-reports.ts';
import { downloadProfile } from '../transport/profile-download.ts';
import { ProfileKeeper } from '../transport/profile-keeper.ts';
import { Transport } from '../transport/transport.ts';

export interface ServerLink {
  keeper: ProfileKeeper;
  transport: Transport;
  api: ApiClient;
  reports: PinReports;
}

/** Wires the profile, its updates, noted pins and failure reports to the transport that they govern. */
export function linkToServer(
  enrolment: Enrolment,
  key: DeviceKey,
  stores: Stores,
  onProfileChange: () => void,
): ServerLink {
  const keeper = new ProfileKeeper({
    text: enrolment.profile,
    download: downloadProfile,
    save: (profile) =>
      stores.account.update((stored) => ({
        ...stored,
        enrolment: { ...enrolment, ...stored.enrolment, profile },
      })),
    onChange(profile) {
      transport.applyRules(profile);
      onProfileChange();
    },
  });

  async function sendReport(report: PinReport, reportUri: string | undefined): Promise<void> {
    await api.reportPinFailure(report);
    const own = new URL(PIN_REPORT_PATH, keeper.profile.origins.api);
    if (reportUri === undefined) return;
    // The transport refuses a host that the profile does not pin, so a header cannot make the app contact a stranger.
    const copy = async (): Promise<void> => {
      const url = new URL(reportUri, own);
      if (url.protocol === 'https:' && url.href !== own.href)
        await transport.fetchUrl(url, { body: report, maxBytes: 64 * 1024 });
    };
    inBackground('copying a report to report-uri', copy());
  }

  const reports = new PinReports(stores.pins, sendReport);
  const memory = new PinMemory({
    file: stores.pins,
    reports,
    profile: () => keeper.profile,
    onNarrowed: () => transport.applyRules(),
    onRefused: () => keeper.checkSoon(),
  });
  const transport: Transport = new Transport(keeper.profile, memory);
  const api: ApiClient = new ApiClient(transport, key);
  return { keeper, transport, api, reports };
}
