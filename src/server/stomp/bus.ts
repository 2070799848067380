import { EventEmitter } from 'node:events';
import type { Address } from '../../core/protocol/names.ts';
import { destinationOf, type QueueMessage } from '../../core/protocol/signaling.ts';

/** Carries messages to the devices that are connected now. Nothing is kept for those that are not. */
export class Bus {
  readonly #emitter = new EventEmitter().setMaxListeners(0);

  /** Without a device, the message goes to all devices of that person. */
  publish(to: { handle: string; device?: string }, message: QueueMessage): void {
    this.#emitter.emit(destinationOf(to), message);
  }

  isOnline(handle: string): boolean {
    return this.#emitter.listenerCount(destinationOf({ handle })) > 0;
  }

  cutOff(device: string): void {
    this.#emitter.emit(`cut-off/${device}`);
  }

  /** Returns the function that stops listening. */
  onCutOff(device: string, close: () => void): () => void {
    this.#emitter.on(`cut-off/${device}`, close);
    return () => void this.#emitter.off(`cut-off/${device}`, close);
  }

  /** Returns the function that unsubscribes. */
  subscribe(address: Address, deliver: (message: QueueMessage) => void): () => void {
    const topics = [destinationOf(address), destinationOf({ handle: address.handle })];
    for (const topic of topics) this.#emitter.on(topic, deliver);
    return () => {
      for (const topic of topics) this.#emitter.off(topic, deliver);
    };
  }
}
