import type { Address } from '../../core/protocol/names.ts';
import { destinationOf, queueMessageSchema, type QueueMessage } from '../../core/protocol/signaling.ts';
import { LocalBroker, type Broker } from './broker.ts';
import { Online } from './online.ts';

/** Carries messages to the devices that are connected now, on any node. */
export class Bus implements Disposable {
  readonly broker: Broker;
  readonly online: Online;
  readonly #thisNode = new LocalBroker();

  constructor(broker: Broker) {
    this.broker = broker;
    this.online = new Online(broker);
  }

  /** Without a device, the message goes to all devices of that person. */
  publish(to: { handle: string; device?: string }, message: QueueMessage): void {
    this.broker.send(destinationOf({ handle: to.handle }), { device: to.device, message });
  }

  /** For news that every node reads from the database by itself. */
  publishHere(handle: string, message: QueueMessage): void {
    this.#thisNode.send(destinationOf({ handle }), { message });
  }

  /** Returns the function that unsubscribes. */
  subscribe({ handle, device }: Address, deliver: (message: QueueMessage) => void): () => void {
    const receive = (value: unknown): void => {
      const parcel = Object(value) as { device?: unknown; message?: unknown };
      const message =
        (parcel.device ?? device) === device && queueMessageSchema.safeParse(parcel.message).data;
      if (message) deliver(message);
    };
    const stops = [this.broker, this.#thisNode].map((broker) =>
      broker.listen(destinationOf({ handle }), receive),
    );
    this.online.count(handle, 1);
    return () => {
      for (const stop of stops) stop();
      this.online.count(handle, -1);
    };
  }

  [Symbol.dispose](): void {
    this.online[Symbol.dispose]();
  }
}
