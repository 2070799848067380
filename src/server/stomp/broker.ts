import { EventEmitter } from 'node:events';

/** Carries values to whoever listens to a topic now. Nothing is kept. */
export interface Broker {
  /** False for a broker that reaches only this process. */
  readonly isShared: boolean;
  readonly isConnected: boolean;
  send(topic: string, value: unknown): void;
  /** Returns the function that stops listening. */
  listen(topic: string, listener: (value: unknown) => void): () => void;
  /** Resolves once everything asked so far is in effect. */
  flush(): Promise<void>;
}

export class LocalBroker implements Broker {
  readonly isShared = false;
  readonly isConnected = true;
  readonly #emitter = new EventEmitter().setMaxListeners(0);

  send(topic: string, value: unknown): void {
    this.#emitter.emit(topic, value);
  }

  listen(topic: string, listener: (value: unknown) => void): () => void {
    this.#emitter.on(topic, listener);
    return () => void this.#emitter.off(topic, listener);
  }

  flush(): Promise<void> {
    return Promise.resolve();
  }
}
