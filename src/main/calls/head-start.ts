import type { CallMessage } from '../../core/call/message.ts';
import type { ProvenKeys } from '../../core/transparency/lookup.ts';
import { inBackground } from '../failures.ts';
import { sendCallMessage } from './call-line.ts';
import type { CallServices } from './call-services.ts';

/** How long a lookup stays fresh for its invite. It is also the pause between two, which spares the log's rate limit. */
const FRESH_FOR_MS = 2000;

type Notice = Pick<CallMessage, 'callId' | 'from'>;

/**
 * Lets the callee look up the caller while the caller looks up the callee, so that ringing takes two round trips
 * instead of three. It shows nothing and skips no step of either gate.
 */
export class HeadStart {
  readonly #services: CallServices;
  #latest: (Notice & { begunAt: number; lookup: Promise<ProvenKeys> | undefined }) | undefined;

  constructor(services: CallServices) {
    this.#services = services;
  }

  /** The gate has yet to pass, so only devices that the user trusts already may hear of the call. */
  give(callId: string, handle: string): void {
    const { gate, signaling } = this.#services;
    if (!signaling.isOnline) return;
    for (const { id: device } of gate.trust.devicesOf(handle) ?? [])
      sendCallMessage(this.#services, undefined, {
        callId,
        to: { handle, device },
        body: { type: 'dialing' },
      });
  }

  hear({ callId, from }: Notice): void {
    const { gate, contacts } = this.#services;
    const isTrusted = gate.trust.devicesOf(from.handle)?.some(({ id }) => id === from.device);
    if (!isTrusted || !contacts.isAccepted(from.handle) || this.#isFresh) return;
    const lookup = gate.log.prove(from.handle);
    inBackground('looking up a caller', lookup);
    this.#latest = { callId, from, begunAt: performance.now(), lookup };
  }

  /** The lookup that was begun for this very invite, once. */
  take({ callId, from }: Notice): Promise<ProvenKeys> | undefined {
    const latest = this.#latest;
    const isSame =
      latest?.callId === callId && latest.from.handle === from.handle && latest.from.device === from.device;
    if (!isSame || !this.#isFresh) return undefined;
    this.#latest = { ...latest, lookup: undefined };
    return latest.lookup;
  }

  get #isFresh(): boolean {
    return performance.now() - (this.#latest?.begunAt ?? -Infinity) < FRESH_FOR_MS;
  }
}
