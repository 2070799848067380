/** Owns what was opened for one purpose, and releases all of it, newest first, when closed. */
export class Scope {
  #releases: (() => void)[] = [];
  #closed = false;

  isClosed(): boolean {
    return this.#closed;
  }

  /** Something that finishes opening after the scope closed is released at once. */
  onClose(release: () => void): void {
    if (this.#closed) release();
    else this.#releases.push(release);
  }

  after(delayMs: number, action: () => void): void {
    const timer = setTimeout(action, delayMs);
    this.onClose(() => clearTimeout(timer));
  }

  every(intervalMs: number, action: () => void): void {
    const timer = setInterval(action, intervalMs);
    this.onClose(() => clearInterval(timer));
  }

  close(): void {
    this.#closed = true;
    for (const release of this.#releases.splice(0).reverse()) release();
  }
}
