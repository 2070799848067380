import type { AppState } from '../core/protocol/app-state.ts';
import type { Emit } from '../core/protocol/ipc.ts';

/** Holds what the window shows, and sends it each part that changes. */
export class StateStore {
  readonly #emit: Emit;
  #state: AppState = {
    channel: __CHANNEL__,
    screen: { name: 'starting' },
    connection: { status: 'connecting' },
    contacts: [],
    history: [],
    call: null,
  };

  constructor(emit: Emit) {
    this.#emit = emit;
  }

  get current(): AppState {
    return this.#state;
  }

  update(change: Partial<AppState>): void {
    this.#state = { ...this.#state, ...change };
    this.#emit('state', change);
  }
}
