/** Below this, the sound that is sent has audible gaps. */
const ENOUGH = 0.95;
const LAGS_IN_A_ROW = 3;

/** Tells from a sound graph's own clock whether it renders as fast as time passes. One stall is forgiven. */
export class KeepingUp {
  #last: { renderedMs: number; nowMs: number } | undefined;
  #lags = 0;

  hasFallenBehind(renderedMs: number, nowMs: number): boolean {
    const last = this.#last;
    this.#last = { renderedMs, nowMs };
    if (last) this.#lags = renderedMs - last.renderedMs < ENOUGH * (nowMs - last.nowMs) ? this.#lags + 1 : 0;
    return this.#lags >= LAGS_IN_A_ROW;
  }
}
