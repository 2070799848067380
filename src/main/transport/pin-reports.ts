import { reportKey, type PinReport } from '../../core/pinning/report.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { inBackground } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';

const MAX_REPORTS = 50;

/** The most recent pin failures, each kept until the server has it, and then a while so that it is not sent twice. */
export class PinReports {
  readonly #file: Stores['pins'];
  readonly #send: (report: PinReport, reportUri: string | undefined) => Promise<void>;
  readonly #deliveries = new SerialQueue();

  constructor(
    file: Stores['pins'],
    send: (report: PinReport, reportUri: string | undefined) => Promise<void>,
  ) {
    this.#file = file;
    this.#send = send;
  }

  add(report: PinReport, reportUri: string | undefined): void {
    const key = reportKey(report);
    const isKnown = (): boolean => this.#file.value.reports.some((entry) => reportKey(entry.report) === key);
    if (isKnown()) return;
    const saving = this.#file.update((stored) =>
      isKnown()
        ? stored
        : { ...stored, reports: [...stored.reports, { report, reportUri, sent: false }].slice(-MAX_REPORTS) },
    );
    // After an enforced failure the server is out of reach; the next connection delivers the report.
    inBackground(
      'recording a pin failure',
      saving.then(() => (report.enforced ? undefined : this.deliver())),
    );
  }

  deliver(): Promise<void> {
    return this.#deliveries.run(async () => {
      for (const waiting of this.#file.value.reports.filter(({ sent }) => !sent)) {
        await this.#send(waiting.report, waiting.reportUri);
        await this.#file.update((stored) => ({
          ...stored,
          reports: stored.reports.map((entry) => (entry === waiting ? { ...entry, sent: true } : entry)),
        }));
      }
    });
  }
}
