import { setTimeout as delay } from 'node:timers/promises';
import { ApiError } from '../../core/protocol/api.ts';
import {
  confineRoute,
  isTurnOverTls,
  turnEndpointOf,
  type CallRoute,
} from '../../core/protocol/call-route.ts';
import type { MediaPlan } from '../../core/protocol/ipc.ts';
import type { Scope } from '../../core/scope.ts';
import { NotAllowed } from '../failures.ts';
import type { CallLine } from './call-line.ts';
import { JanusSocket } from './janus-socket.ts';

const MAX_TRIES = 6;
const PAUSE_MS = 200;

/** The window's way to Janus, for a call that passed the gate. It opens while the call rings, and holds no key. */
export class MediaRoute {
  readonly #services: CallLine;
  readonly #callId: string;
  readonly #janus: JanusSocket;
  #asked: Promise<CallRoute> | undefined;
  #via: CallRoute['via'] | undefined;
  #hasTunnel = false;
  #early: Promise<number | undefined> | undefined;

  constructor(services: CallLine, callId: string, scope: Scope) {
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

  /** A room has no ringing to connect in, and soon the server is busy passing on a greeting to everyone there. */
  connectEarly(): void {
    // Whatever fails here is tried again when the window asks.
    this.#early = this.plan()
      .then(() => this.janus.connect(this.#hasTunnel))
      .catch(() => undefined);
  }

  async connectJanus(): Promise<number> {
    const early = this.#early;
    this.#early = undefined;
    const connection = await early;
    return connection !== undefined && this.janus.isOpen ? connection : this.janus.connect(this.#hasTunnel);
  }

  /** Asks again, for a relay's password does not last for ever. The old answer stays if there is no new one. */
  async renew(): Promise<MediaPlan> {
    this.#asked = Promise.resolve(await this.#services.api.routeOf(this.#callId));
    return this.plan();
  }

  async plan(): Promise<MediaPlan> {
    const { settings, hosts, transport } = this.#services;
    this.#asked ??= this.#ask().catch((error: unknown) => {
      this.#asked = undefined;
      throw error;
    });
    const route = confineRoute(await this.#asked, hosts());
    const relayOnly = route.via === 'direct' && settings().alwaysRelay && route.relay !== undefined;
    transport.expectRelays(route.relay?.urls.filter(isTurnOverTls).map(turnEndpointOf) ?? []);
    [this.#via, this.#hasTunnel] = [route.via, route.tunnel !== undefined];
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
