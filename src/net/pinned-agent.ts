import { Agent, type AgentOptions } from 'node:https';
import type { Duplex } from 'node:stream';

export type PinnedConnect = () => Promise<{ socket: Duplex }>;

/** Holds a request back until its connection has passed. */
export class PinnedAgent extends Agent {
  readonly #connect: PinnedConnect;

  constructor(connect: PinnedConnect, options?: AgentOptions) {
    super(options);
    this.#connect = connect;
  }

  override createConnection(
    _options: unknown,
    done: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    this.#connect().then(
      ({ socket }) => done(null, socket),
      (error: unknown) => (done as (error: unknown) => void)(error),
    );
  }
}
