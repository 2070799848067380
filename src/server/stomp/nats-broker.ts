import { connect, type NatsConnection } from '@nats-io/transport-node';
import { z } from 'zod';
import { InvalidInput, messageOf, tryJson } from '../../core/parse.ts';
import type { Broker } from './broker.ts';

// A dot divides a NATS subject, and a handle may hold any number of them.
const subjectOf = (topic: string): string => `pinline.v1.${topic.replaceAll('.', '~')}`;

export class NatsBroker implements Broker, AsyncDisposable {
  readonly isShared = true;
  isConnected = true;
  readonly #nats: NatsConnection;

  private constructor(nats: NatsConnection) {
    this.#nats = nats;
  }

  /** `onBack` is called after a break, in which messages may have been lost. */
  static async connect(
    { servers, token }: { servers: string[]; token?: string },
    onBack: () => void,
  ): Promise<NatsBroker> {
    const nats = await connect({
      servers,
      token,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 500,
      pingInterval: 10_000,
    }).catch((error: unknown) => Promise.reject(new InvalidInput(`NATS: ${messageOf(error)}`)));
    const broker = new NatsBroker(nats);
    void (async () => {
      for await (const { type } of nats.status()) {
        if (type === 'disconnect' || type === 'reconnect') broker.isConnected = type === 'reconnect';
        if (type === 'reconnect') onBack();
      }
    })();
    return broker;
  }

  send(topic: string, value: unknown): void {
    if (!this.#nats.isClosed()) this.#nats.publish(subjectOf(topic), JSON.stringify(value));
  }

  listen(topic: string, listener: (value: unknown) => void): () => void {
    const subscription = this.#nats.subscribe(subjectOf(topic), {
      callback: (error, message) => (error ? undefined : listener(tryJson(z.unknown(), message.string()))),
    });
    return () => subscription.unsubscribe();
  }

  flush(): Promise<void> {
    return this.#nats.flush();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#nats.close();
  }
}
