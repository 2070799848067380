const WINDOW = 256n;

/** Admits each counter once, and none that is more than 255 behind the highest. RFC 9605, section 9.3. */
export class ReplayWindow {
  #highest = -1n;
  /** Bit n is set when counter `#highest - n` has been seen. */
  #seen = 0n;

  /** Call only for a frame that was authenticated, or a forged counter could push real frames out. */
  admit(counter: bigint): boolean {
    if (counter > this.#highest) {
      const advance = counter - this.#highest;
      this.#seen = advance >= WINDOW ? 1n : BigInt.asUintN(Number(WINDOW), (this.#seen << advance) | 1n);
      this.#highest = counter;
      return true;
    }
    const age = this.#highest - counter;
    if (age >= WINDOW || (this.#seen >> age) & 1n) return false;
    this.#seen |= 1n << age;
    return true;
  }
}
