import { setTimeout as delay } from 'node:timers/promises';
import { ApiClient } from '../api/api-client.ts';
import { inBackground } from '../failures.ts';

const QUIT_PATIENCE_MS = 1000;

/** Tells the server of each call that this device has left. Whoever misses the signed goodbye learns of it there. */
export class Departures {
  readonly #api: Pick<ApiClient, 'leaveCall'>;
  readonly #untold = new Set<string>();
  #telling: Promise<unknown> = Promise.resolve();

  constructor(api: Pick<ApiClient, 'leaveCall'>) {
    this.#api = api;
  }

  add(callId: string): void {
    this.#untold.add(callId);
    this.tell();
  }

  /** For a call that this device is back in. */
  withdraw(callId: string): void {
    this.#untold.delete(callId);
  }

  tell(): void {
    const requests = [...this.#untold].map((callId) =>
      this.#api.leaveCall(callId).then(() => this.#untold.delete(callId)),
    );
    inBackground('leaving a call', (this.#telling = Promise.all(requests)));
  }

  async settled(): Promise<void> {
    await Promise.race([
      this.#telling.catch(() => undefined),
      delay(QUIT_PATIENCE_MS, undefined, { ref: false }),
    ]);
  }
}
