import type { WebSocket } from 'ws';

const MAX_UNREAD_BYTES = 1024 * 1024;

/** A peer that does not read is cut off, so that its backlog cannot fill the server's memory. */
export function sendOrDrop(socket: WebSocket, data: string | Uint8Array): void {
  if (socket.bufferedAmount > MAX_UNREAD_BYTES) socket.terminate();
  else socket.send(data);
}

/** Allows `max` events in each window. */
export class RateWindow {
  readonly #max: number;
  readonly #windowMs: number;
  #windowEnds = 0;
  #count = 0;

  constructor(max: number, windowMs: number) {
    this.#max = max;
    this.#windowMs = windowMs;
  }

  allows(amount = 1): boolean {
    const now = performance.now();
    if (now >= this.#windowEnds) [this.#windowEnds, this.#count] = [now + this.#windowMs, 0];
    return (this.#count += amount) <= this.#max;
  }
}
