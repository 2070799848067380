import { levelIn } from '../../core/media/voice-frame.ts';
import { VoicePicker } from '../../core/media/voice-picker.ts';
import type { EncodedFrame, VoicesReport } from './frame-protocol.ts';

const REPORT_MS = 200;
const SENDING_FOR_MS = 5000;

/** Lets a few voices through to their decoders, and tells the page when there is a change in who speaks. */
export class IncomingVoices {
  readonly #picker = new VoicePicker<EncodedFrame>();
  readonly #senders = new Map<string, { lastFrameAt: number; isLevelled: boolean }>();
  readonly #onChange: (report: VoicesReport) => void;
  #reported = '';
  #reportedAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(onChange: (report: VoicesReport) => void) {
    this.#onChange = onChange;
  }

  /** Takes a decrypted frame. One without a level cannot be compared with others, and is always played. */
  choose(device: string, frame: EncodedFrame): EncodedFrame[] {
    const [level, now] = [levelIn(new Uint8Array(frame.data)), performance.now()];
    const isNew = !this.#senders.has(device);
    this.#senders.set(device, { lastFrameAt: now, isLevelled: level !== undefined });
    if (level === undefined) this.#picker.forget(device);
    const frames = level === undefined ? [frame] : this.#picker.pass(device, frame, level, now);
    // At once for someone new, whose player must start before the frame has passed the jitter buffer.
    if (isNew || now - this.#reportedAt >= REPORT_MS) this.#report();
    return frames;
  }

  forget(device: string): void {
    this.#picker.forget(device);
    if (this.#senders.delete(device)) this.#report();
  }

  #report(): void {
    const now = (this.#reportedAt = performance.now());
    for (const [device, { lastFrameAt }] of this.#senders)
      if (now - lastFrameAt > SENDING_FOR_MS) this.#senders.delete(device);
    const sending = [...this.#senders.keys()];
    const unlevelled = sending.filter((device) => !this.#senders.get(device)?.isLevelled);
    const report = { sending, speaking: this.#picker.speakers(now), unlevelled };
    const summary = JSON.stringify(report);
    if (summary !== this.#reported) this.#onChange(report);
    this.#reported = summary;
    // For when no further frame comes.
    clearTimeout(this.#timer);
    if (sending.length > 0) this.#timer = setTimeout(() => this.#report(), 2 * REPORT_MS);
  }
}
