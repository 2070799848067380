import { levelIn } from '../../core/media/voice-frame.ts';
import { VoicePicker } from '../../core/media/voice-picker.ts';
import type { EncodedFrame, VoicesReport } from './frame-protocol.ts';

const REPORT_MS = 150;

/** Lets a few voices through to their decoders, and tells the page when there is a change in who speaks. */
export class IncomingVoices {
  readonly #picker = new VoicePicker<EncodedFrame>();
  readonly #unlevelled = new Set<string>();
  readonly #onChange: (report: VoicesReport) => void;
  #reported = '';
  #isReportDue = false;

  constructor(onChange: (report: VoicesReport) => void) {
    this.#onChange = onChange;
  }

  /** Takes a decrypted frame. One without a level cannot be compared with others, and is always played. */
  choose(device: string, frame: EncodedFrame): EncodedFrame[] {
    const level = levelIn(new Uint8Array(frame.data));
    if (level === undefined) {
      if (!this.#unlevelled.has(device)) this.forget(device);
      this.#unlevelled.add(device);
      return [frame];
    }
    this.#unlevelled.delete(device);
    this.#reportSoon();
    return this.#picker.pass(device, frame, level, performance.now());
  }

  forget(device: string): void {
    this.#picker.forget(device);
    this.#unlevelled.delete(device);
    this.#reportSoon();
  }

  #reportSoon(): void {
    if (this.#isReportDue) return;
    this.#isReportDue = true;
    setTimeout(() => {
      this.#isReportDue = false;
      const report = {
        speaking: this.#picker.speakers(performance.now()),
        unlevelled: [...this.#unlevelled],
      };
      const summary = JSON.stringify(report);
      if (summary !== this.#reported) this.#onChange(report);
      this.#reported = summary;
      if (report.speaking.length > 0) this.#reportSoon();
    }, REPORT_MS);
  }
}
