import { knowsMeetings } from '../../core/call/message.ts';
import { ApiError } from '../../core/protocol/api.ts';
import type { Scope } from '../../core/scope.ts';
import type { RoomsApi } from '../api/rooms-api.ts';
import { inBackground } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import type { EarlierStay, Stores } from '../storage/stores.ts';
import type { Call } from './call.ts';

const ASK_EVERY_MS = 4000;
// Writing goes through the keychain, and the sound comes first.
const SAVE_AFTER_MS = 1000;

/** Keeps on disk whom this device has admitted to its call, so that it can come back even after it was killed. */
export class RejoinOffer {
  readonly #api: RoomsApi;
  readonly #file: Stores['rooms'];
  readonly #state: StateWriter;
  readonly #noted = new WeakMap<Call, number>();
  #live: Call | undefined;

  constructor(api: RoomsApi, file: Stores['rooms'], state: StateWriter, scope: Scope) {
    this.#api = api;
    this.#file = file;
    this.#state = state;
    scope.every(ASK_EVERY_MS, () => this.check());
  }

  get stay(): EarlierStay | undefined {
    return this.#live ? undefined : this.#file.value.earlierStay;
  }

  follow(call: Call): void {
    const { members, scope } = call.model;
    // In a room the record says who may come, so there is nobody to note.
    const count = call.room ? 1 : members.met.size;
    if (!call.isAnswered || this.#noted.get(call) === count) return;
    this.#noted.set(call, count);
    if (this.stay) this.#state.update({ rejoin: null });
    this.#live = call;
    scope.after(SAVE_AFTER_MS, () => this.#noted.get(call) === count && this.#save(stayIn(call)));
  }

  noteEnd(call: Call): void {
    if (this.#live !== call) return;
    this.#live = undefined;
    const { phase, members } = call.model;
    const reason = phase.name === 'ended' ? phase.reason : 'failed';
    // A room is one click away in the sidebar, and a call of two is over when either hangs up.
    const goesOn = reason === 'failed' || (reason === 'hungUp' && !call.room && members.admitted.length > 1);
    this.#save(goesOn ? stayIn(call) : undefined);
  }

  forget(): void {
    this.#state.update({ rejoin: null });
    if (!this.#live) this.#save(undefined);
  }

  /** Offers the call for as long as someone who can let this device back is in it. */
  check(): void {
    const { stay } = this;
    if (stay) inBackground('asking whether a call goes on', this.#ask(stay));
  }

  async #ask(stay: EarlierStay): Promise<void> {
    const present = await this.#api.othersStillIn(stay.callId).catch((error: unknown) => {
      if (error instanceof ApiError && error.reason === 'notFound') return [];
      throw error;
    });
    if (this.stay !== stay) return;
    const known = present.filter(
      ({ device }) => stay.room ?? stay.met.some((each) => each.device === device),
    );
    if (known.length === 0) return this.forget();
    const { callId, room, video } = stay;
    this.#state.update({ rejoin: { callId, room, video, present: known.map(({ handle }) => handle) } });
  }

  #save(earlierStay: EarlierStay | undefined): void {
    const saving = this.#file.update((stored) => ({ ...stored, earlierStay }));
    inBackground(
      'noting a call',
      saving.then(() => this.check()),
    );
  }
}

/** Undefined when every other app is too old to let anyone back. */
function stayIn({ id, plan, model, room, startedAt }: Call): EarlierStay | undefined {
  const { admitted, met } = model.members;
  if (!room && admitted.length > 0 && !admitted.some(knowsMeetings)) return undefined;
  return {
    callId: id,
    peer: plan.peer,
    room,
    video: model.video,
    direction: plan.earlier?.direction ?? model.direction,
    startedAt: plan.earlier?.startedAt ?? startedAt,
    met: room ? [] : [...met.values()],
  };
}
