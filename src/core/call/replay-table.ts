const MAX_SENDERS = 256;
const MAX_PER_SENDER = 256;

interface Sender {
  /** By message ID, oldest first. */
  expiries: Map<string, number>;
  /** A message that expires by this time may have been forgotten. */
  horizon: number;
}

/**
 * Admits each message once, in bounded memory. Whatever is as old as something that had to be forgotten is refused,
 * so a flood can block messages but never lets one through twice. One sender's flood blocks only that sender.
 */
export class ReplayTable {
  /** The one least recently heard comes first. */
  readonly #senders = new Map<string, Sender>();
  #horizon = -Infinity;

  get size(): number {
    return [...this.#senders.values()].reduce((sum, { expiries }) => sum + expiries.size, 0);
  }

  admit(device: string, id: string, expires: number): boolean {
    const sender = this.#senders.get(device) ?? {
      expiries: new Map<string, number>(),
      horizon: this.#horizon,
    };
    if (expires <= sender.horizon || sender.expiries.has(id)) return false;
    sender.expiries.set(id, expires);
    for (const [oldest, expiry] of sender.expiries) {
      if (sender.expiries.size <= MAX_PER_SENDER) break;
      sender.expiries.delete(oldest);
      sender.horizon = Math.max(sender.horizon, expiry);
    }
    this.#senders.delete(device);
    this.#senders.set(device, sender);
    for (const [oldest, { expiries, horizon }] of this.#senders) {
      if (this.#senders.size <= MAX_SENDERS) break;
      this.#senders.delete(oldest);
      this.#horizon = Math.max(this.#horizon, horizon, ...expiries.values());
    }
    return true;
  }
}
