import type { Scope } from '../scope.ts';
import { lastEpochOfChain, ratchet, type MediaKey } from '../sframe/ratchet.ts';
import type { KeyRecipient } from './gate.ts';
import { knowsMeetings, type Greeting } from './message.ts';

/** Time for a key to reach the others before frames depend on it. */
const DELIVERY_MS = 300;
/** After a leave the old key is dropped by then, delivered or not. */
const LEAVE_DEADLINE_MS = 800;
/** People who join together share one new key. */
const GATHER_JOINS_MS = 100;

export interface KeyHolder extends Greeting {
  peer: KeyRecipient;
  device: string;
  stay: string;
}

export interface KeyRingPorts {
  scope: Scope;
  newSecret: () => Uint8Array;
  /** Never rejects. */
  deliver: (key: MediaKey, holder: KeyHolder) => Promise<void>;
  /** Called at most once for each key, in rising order. */
  use: (key: MediaKey) => void;
}

/**
 * This sender's media keys. A join ratchets the key, so only the newcomer has to be sent it, and it opens nothing
 * earlier. A leave needs a random key, which is sent to everyone.
 */
export class KeyRing {
  readonly #ports: KeyRingPorts;
  readonly #holders = new Map<string, KeyHolder>();
  readonly #joining = new Map<string, KeyHolder>();
  /** Who has left, and the latest epoch that they could decrypt. */
  #leavers: { reach: number; onShutOut: () => void }[] = [];
  #isGathering = false;
  #newest: MediaKey | undefined;
  #usedEpoch = -1;

  constructor(ports: KeyRingPorts) {
    this.#ports = ports;
  }

  get epoch(): number {
    return this.#newest?.epoch ?? -1;
  }

  add(holder: KeyHolder): void {
    this.#joining.set(holder.device, holder);
    if (!this.#isGathering) this.#letIn();
  }

  /** `onShutOut` is called once no key that the device holds is in use. */
  remove(device: string, onShutOut: () => void = () => undefined): void {
    this.#joining.delete(device);
    if (this.#holders.delete(device)) {
      this.#leavers.push({ reach: lastEpochOfChain(this.epoch), onShutOut });
      this.#startChain();
      this.#ports.scope.after(LEAVE_DEADLINE_MS, () => this.#use(this.#newest));
    } else if (this.#leavers.length > 0) {
      // It may be one of those.
      this.#leavers.push({ reach: Math.max(...this.#leavers.map(({ reach }) => reach)), onShutOut });
    } else onShutOut();
  }

  /** Takes a random key though nobody has left, unless there is one later than `after` already. */
  renew(after = this.epoch): void {
    if (this.#newest && this.epoch <= after) this.#startChain();
  }

  /** For a holder who has missed it. */
  sendAgain(device: string): void {
    const [holder, key] = [this.#holders.get(device), this.#newest];
    if (holder && key) void this.#ports.deliver(key, holder);
  }

  #letIn(): void {
    const [newest, newcomers] = [this.#newest, [...this.#joining.values()]];
    this.#isGathering = newcomers.length > 0;
    if (!this.#isGathering) return;
    this.#ports.scope.after(GATHER_JOINS_MS, () => this.#letIn());
    const cannotFollow = [...this.#holders.values()].filter(
      (each) => !knowsMeetings(each) && !this.#joining.has(each.device),
    );
    for (const holder of newcomers) this.#holders.set(holder.device, holder);
    this.#joining.clear();
    if (newest && newest.epoch > this.#usedEpoch) for (const { device } of newcomers) this.sendAgain(device);
    else if (!newest || newest.epoch === lastEpochOfChain(newest.epoch)) this.#startChain();
    else void this.#publish(ratchet(newest), [...newcomers, ...cannotFollow], cannotFollow.length > 0);
  }

  #startChain(): void {
    const epoch = this.#newest ? lastEpochOfChain(this.epoch) + 1 : 0;
    const holders = [...this.#holders.values()];
    void this.#publish({ epoch, secret: this.#ports.newSecret() }, holders, epoch > 0 && holders.length > 0);
  }

  /** `mustWait`: someone who is listening now would lose the sound if the key were used before it arrived. */
  async #publish(key: MediaKey, recipients: KeyHolder[], mustWait: boolean): Promise<void> {
    const { scope, deliver } = this.#ports;
    this.#newest = key;
    if (!mustWait) this.#use(key);
    for (const holder of recipients) {
      if (lastEpochOfChain(this.epoch) !== lastEpochOfChain(key.epoch) || scope.isClosed()) return;
      if (this.#holders.get(holder.device) === holder) await deliver(key, holder);
      // An encapsulation is slow and only ever awaits promises, which would keep the deadline's timer from running.
      if (!knowsMeetings(holder)) await new Promise((resolve) => setTimeout(resolve));
    }
    if (mustWait) scope.after(DELIVERY_MS, () => this.#use(key));
  }

  #use(key: MediaKey | undefined): void {
    if (!key || key.epoch <= this.#usedEpoch) return;
    this.#usedEpoch = key.epoch;
    this.#ports.use(key);
    const shutOut = this.#leavers.filter(({ reach }) => reach < key.epoch);
    this.#leavers = this.#leavers.filter(({ reach }) => reach >= key.epoch);
    for (const { onShutOut } of shutOut) onShutOut();
  }
}
