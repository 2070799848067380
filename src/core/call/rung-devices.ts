import type { Scope } from '../scope.ts';
import type { CallBody, EndReason } from './message.ts';

// Time for another device to pass its gate and say that it rings.
const PATIENCE_MS = 4000;
/** These speak for the one device that sent them. A decline speaks for the person. */
const OF_ONE_DEVICE: readonly EndReason[] = ['busy', 'unverified', 'failed'];

/** The devices of one person who is being rung. One that cannot take the call leaves the others ringing. */
export class RungDevices {
  readonly #silent: Set<string>;
  readonly #alerting = new Set<string>();
  readonly #scope: Scope;
  readonly #onAllRefused: (reason: EndReason) => void;

  /** `scope` closes when the ringing is over. */
  constructor(devices: readonly { id: string }[], scope: Scope, onAllRefused: (reason: EndReason) => void) {
    this.#silent = new Set(devices.map(({ id }) => id));
    this.#scope = scope;
    this.#onAllRefused = onAllRefused;
  }

  /** Whether this message from one of the devices settles the call for all of them: an answer, or a decline. */
  settles(device: string, body: CallBody): boolean {
    if (body.type === 'ringing' || body.type === 'pending') {
      if (this.#silent.delete(device)) this.#alerting.add(device);
    } else if (body.type === 'end' && OF_ONE_DEVICE.includes(body.reason)) this.#refuse(device, body.reason);
    else return body.type === 'accept' || body.type === 'end';
    return false;
  }

  #refuse(device: string, reason: EndReason): void {
    for (const devices of [this.#silent, this.#alerting]) devices.delete(device);
    const giveUp = (): void => (this.#alerting.size === 0 ? this.#onAllRefused(reason) : undefined);
    if (this.#silent.size === 0) giveUp();
    else this.#scope.after(PATIENCE_MS, giveUp);
  }
}
