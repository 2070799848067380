import { setTimeout as delay } from 'node:timers/promises';
import { ApiError } from '../../core/protocol/api.ts';
import { confineRoute, type CallRoute } from '../../core/protocol/call-route.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import type { Scope } from '../../core/scope.ts';
import { NotAllowed } from '../failures.ts';
import type { CallServices } from './call-services.ts';
import { JanusSocket } from './janus-socket.ts';

const MAX_TRIES = 6;
const PAUSE_MS = 200;

/** The window's way to Janus, for a call that passed the gate. It opens while the call rings, and holds no key. */
export class MediaRoute {
  readonly #services: CallServices;
  readonly #callId: string;
  readonly #janus: JanusSocket;
  #asked: Promise<CallRoute> | undefined;
  #via: CallRoute['via'] | undefined;

  constructor(services: CallServices, callId: string, scope: Scope) {
    this.#services = services;
    this.#callId = callId;
    this.#janus = new JanusSocket(services, callId, scope);
  }

  get via(): CallRoute['via'] | undefined {
    return this.#via;
  }

  get janus(): JanusSocket {
    if (this.#via !== 'janus') throw new NotAllowed();
    return this.#janus;
  }

  async plan(): Promise<MediaPlan> {
    const { settings, hosts } = this.#services;
    this.#asked ??= this.#ask().catch((error: unknown) => {
      this.#asked = undefined;
      throw error;
    });
    const route = confineRoute(await this.#asked, hosts());
    const relayOnly = route.via === 'direct' && settings().alwaysRelay;
    if (relayOnly && !route.relay) throw new ApiError('noRelay', 'the server offers no relay');
    this.#via = route.via;
    return { ...route, relayOnly };
  }

  /** The invite can overtake the request that tells the server of the call. */
  async #ask(): Promise<CallRoute> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.#services.api.routeOf(this.#callId);
      } catch (error) {
        if (tries === MAX_TRIES || !(error instanceof ApiError && error.reason === 'notFound')) throw error;
        await delay(tries * PAUSE_MS);
      }
    }
  }
}
