/** The server's time, from its answers. It is the server's word, and nothing may be released on it alone. */
export class ServerClock {
  #heard: { date: number; wall: number; monotonic: number } | undefined;

  note(dateHeader: string | null): void {
    const date = Date.parse(dateHeader ?? '');
    if (date) this.#heard = { date, wall: Date.now(), monotonic: performance.now() };
  }

  /** Best first. One survives this computer's clock being set, and the other its going to sleep. */
  get estimates(): number[] {
    if (!this.#heard) return [];
    const { date, wall, monotonic } = this.#heard;
    return [Math.round(date + performance.now() - monotonic), date + Date.now() - wall];
  }
}
