// Tunnelled media shares its thread with ringing, and can be more than the thread can do. So it takes turns.
import type { Writable } from 'node:stream';

/** After this much work on media, everything else that is waiting goes first. */
const SLICE_MS = 2;
const TASKS_A_TURN = 16;

export type Wire = Pick<Writable, 'cork' | 'uncork'>;

/** The lanes that have work, in the order of their turns. There is one such line, as there is one event loop. */
const line: MediaLane[] = [];
let isScheduled = false;

function schedule(): void {
  if (isScheduled || line.length === 0) return;
  isScheduled = true;
  setImmediate(() => {
    const until = performance.now() + SLICE_MS;
    do line.shift()?.takeTurn();
    while (line.length > 0 && performance.now() < until);
    isScheduled = false;
    schedule();
  });
}

/** The work on one member's packets, done in order. */
export class MediaLane {
  readonly #wire: Wire;
  readonly #tasks: { size: number; run: () => void }[] = [];
  #waitingBytes = 0;
  #isInLine = false;
  #isClosed = false;

  constructor(wire: Wire) {
    this.#wire = wire;
  }

  get waitingBytes(): number {
    return this.#waitingBytes;
  }

  add(size: number, run: () => void): void {
    if (this.#isClosed) return;
    this.#tasks.push({ size, run });
    this.#waitingBytes += size;
    this.#joinLine();
  }

  takeTurn(): void {
    // All that one turn sends leaves in one write, so a packet gets cheaper as the node gets busier.
    this.#wire.cork();
    for (const { size, run } of this.#tasks.splice(0, TASKS_A_TURN)) {
      this.#waitingBytes -= size;
      if (!this.#isClosed) run();
    }
    this.#wire.uncork();
    this.#isInLine = false;
    this.#joinLine();
  }

  close(): void {
    this.#isClosed = true;
    this.#tasks.length = 0;
  }

  #joinLine(): void {
    if (this.#isInLine || this.#tasks.length === 0) return;
    this.#isInLine = true;
    line.push(this);
    schedule();
  }
}
