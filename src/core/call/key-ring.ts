import type { Scope } from '../scope.ts';
import { SerialQueue } from '../serial-queue.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import type { VerifiedPeer } from './gate.ts';
import type { KeyExchange } from './key-exchange.ts';
import type { BodyOf, Greeting } from './message.ts';

/** Time for a key to reach the others before frames depend on it. */
const DELIVERY_MS = 300;
/** After a leave the old key is dropped by then, delivered or not. */
const LEAVE_DEADLINE_MS = 800;
/** People who join together share one new key. */
const GATHER_JOINS_MS = 100;

export interface KeyHolder extends Greeting {
  peer: VerifiedPeer;
  device: string;
  /** The exchange key came in a message that may be a replay. */
  mayBeOld?: boolean;
}

export interface KeyRingPorts {
  exchange: KeyExchange;
  scope: Scope;
  newSecret: () => Uint8Array;
  send: (holder: KeyHolder, sealed: BodyOf<'key'>) => void;
  /** Called at most once for each key, in rising order. */
  use: (key: MediaKey) => void;
  /** The holder's exchange key is not a usable one. */
  onUnusable: (holder: KeyHolder) => void;
}

/** This sender's media keys: a new one whenever anyone joins or leaves, sealed to everyone who is present. */
export class KeyRing {
  readonly #ports: KeyRingPorts;
  readonly #holders = new Map<string, KeyHolder>();
  /** Those who joined since the newest key was made, and so may not have it. */
  readonly #joining = new Map<string, KeyHolder>();
  readonly #sealing = new SerialQueue();
  #newest: MediaKey | undefined;
  #usedEpoch = -1;

  constructor(ports: KeyRingPorts) {
    this.#ports = ports;
  }

  add(holder: KeyHolder): void {
    this.#joining.set(holder.device, holder);
    if (!this.#newest) this.#rotate();
    else this.#ports.scope.after(GATHER_JOINS_MS, () => this.#joining.size > 0 && this.#rotate());
  }

  remove(device: string): void {
    this.#joining.delete(device);
    if (!this.#holders.delete(device)) return;
    this.#rotate();
    this.#ports.scope.after(LEAVE_DEADLINE_MS, () => this.#use(this.#newest));
  }

  get epoch(): number {
    return this.#newest?.epoch ?? -1;
  }

  /** Takes a new key though nobody has come or gone, unless there is one later than `after` already. */
  renew(after = this.epoch): void {
    if (this.#newest && this.epoch <= after) this.#rotate();
  }

  /** For a holder whose signaling was down. */
  sendAgain(device: string): void {
    const [holder, key] = [this.#holders.get(device), this.#newest];
    if (holder && key) void this.#sealing.run(() => this.#seal(key, holder));
  }

  #rotate(): void {
    const key = { epoch: (this.#newest?.epoch ?? -1) + 1, secret: this.#ports.newSecret() };
    this.#newest = key;
    for (const [device, holder] of this.#joining) this.#holders.set(device, holder);
    this.#joining.clear();
    if (key.epoch === 0) this.#use(key);
    void this.#sealing.run(async () => {
      for (const holder of [...this.#holders.values()]) {
        if (this.#newest !== key || this.#ports.scope.isClosed()) return;
        await this.#seal(key, holder);
        // Sealing only ever awaits promises, which would keep the deadline's timer from running.
        if (this.#holders.size > 1) await new Promise((resolve) => setTimeout(resolve));
      }
      this.#ports.scope.after(DELIVERY_MS, () => this.#use(key));
    });
  }

  async #seal(key: MediaKey, holder: KeyHolder): Promise<void> {
    const { exchange, send, onUnusable, scope } = this.#ports;
    const sealed = await exchange
      .seal(key, holder.peer, holder.device, holder.exchangeKey)
      .catch(() => undefined);
    if (scope.isClosed() || this.#holders.get(holder.device) !== holder) return;
    if (sealed) send(holder, sealed);
    else onUnusable(holder);
  }

  #use(key: MediaKey | undefined): void {
    if (!key || key.epoch <= this.#usedEpoch) return;
    this.#usedEpoch = key.epoch;
    this.#ports.use(key);
  }
}
