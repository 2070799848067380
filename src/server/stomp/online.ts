import { z } from 'zod';
import { randomId } from '../../node/random-id.ts';
import type { Broker } from './broker.ts';

const REPEAT_MS = 10_000;
const TRUST_MS = 3 * REPEAT_MS;
// Keeps one report under NATS's default limit of 1 MB.
const HANDLES_PER_REPORT = 10_000;

const reportSchema = z.object({ node: z.string(), isOnline: z.boolean(), handles: z.array(z.string()) });

/** Who has a connection, to this node or another. Nodes repeat their lists, so a dead one's people fade out. */
export class Online implements Disposable {
  readonly #broker: Broker;
  readonly #node = randomId();
  readonly #here = new Map<string, number>();
  /** For each other node, when it last named each handle. */
  readonly #elsewhere = new Map<string, Map<string, number>>();
  readonly #timer: NodeJS.Timeout | undefined;

  constructor(broker: Broker) {
    this.#broker = broker;
    broker.listen('online', (value) => this.#hear(value));
    this.#timer = broker.isShared ? setInterval(() => this.#repeat(), REPEAT_MS) : undefined;
  }

  has(handle: string): boolean {
    return this.#here.has(handle) || [...this.#elsewhere.values()].some((handles) => handles.has(handle));
  }

  count(handle: string, change: 1 | -1): void {
    const count = (this.#here.get(handle) ?? 0) + change;
    if (count > 0) this.#here.set(handle, count);
    else this.#here.delete(handle);
    this.#broker.send('online', { node: this.#node, isOnline: count > 0, handles: [handle] });
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }

  #hear(value: unknown): void {
    const report = reportSchema.safeParse(value).data;
    if (!report || report.node === this.#node) return;
    const handles = this.#elsewhere.get(report.node) ?? new Map<string, number>();
    this.#elsewhere.set(report.node, handles);
    for (const handle of report.handles) {
      if (report.isOnline) handles.set(handle, performance.now());
      else handles.delete(handle);
    }
  }

  #repeat(): void {
    const all = [...this.#here.keys()];
    for (let at = 0; at < all.length; at += HANDLES_PER_REPORT) {
      this.#broker.send('online', {
        node: this.#node,
        isOnline: true,
        handles: all.slice(at, at + HANDLES_PER_REPORT),
      });
    }
    for (const [node, handles] of this.#elsewhere) {
      for (const [handle, heardAt] of handles)
        if (performance.now() - heardAt > TRUST_MS) handles.delete(handle);
      if (handles.size === 0) this.#elsewhere.delete(node);
    }
  }
}
