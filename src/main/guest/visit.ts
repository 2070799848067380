import { randomBytes } from 'node:crypto';
import { newExchangeKeyPair } from '../../core/call/key-exchange.ts';
import { CallInbox } from '../../core/call/message.ts';
import type { Connection, Failure, VisitView } from '../../core/protocol/app-state.ts';
import { ticketOf, type GuestLink } from '../../core/protocol/guest-link.ts';
import type { Emit } from '../../core/protocol/ipc.ts';
import { guestHandleOf } from '../../core/protocol/names.ts';
import { parseProfile } from '../../core/protocol/profile.ts';
import type { QueueMessage } from '../../core/protocol/signaling.ts';
import { Scope } from '../../core/scope.ts';
import { verifyNatively } from '../../node/native-ed25519.ts';
import { ApiClient } from '../api/api-client.ts';
import { DeviceKey } from '../api/device-key.ts';
import { RoomsApi } from '../api/rooms-api.ts';
import { Signaling } from '../api/signaling.ts';
import type { CallLine } from '../calls/call-line.ts';
import type { FirstDevices } from '../calls/call-manager.ts';
import { Call } from '../calls/call.ts';
import { Departures } from '../calls/departures.ts';
import { failureOf, inBackground, NotAllowed } from '../failures.ts';
import type { StateStore } from '../state-store.ts';
import { reachServer } from '../transport/reach-server.ts';

const TRY_DOOR_MS = 2000;

export interface VisitParts {
  link: GuestLink;
  name: string;
  devices: FirstDevices;
  builtInProfile: string | undefined;
  state: StateStore;
  emit: Emit;
}

const isFinal = (failure: Failure): boolean =>
  failure.kind === 'server' &&
  ['guestsForbidden', 'invalidGuestLink', 'unauthorized', 'lobbyFull'].includes(failure.reason);

/** Contacts nobody. */
export const previewOf = ({
  profile,
  name,
  host,
}: GuestLink): Pick<VisitView, 'server' | 'room' | 'host'> => ({
  server: new URL(profile).host,
  room: name,
  host,
});

/** One stay as a guest, under a key that is made for it and kept nowhere. */
export class Visit {
  readonly #parts: VisitParts;
  readonly #key = new DeviceKey(randomBytes(32));
  readonly #self = { handle: guestHandleOf(this.#key.id), device: this.#key.id };
  readonly #inbox = new CallInbox(this.#self, verifyNatively);
  readonly #connections = new Scope();
  #departures: Departures | undefined;
  #call: Call | undefined;
  #isClosed = false;

  constructor(parts: VisitParts) {
    this.#parts = parts;
  }

  get call(): Call | undefined {
    return this.#call;
  }

  /** Rejects when the server cannot be reached or refuses the link. */
  async start(): Promise<void> {
    const { link, builtInProfile, state, emit } = this.#parts;
    const { transport, profile } = await reachServer(link, builtInProfile, this.#connections);
    const api = new ApiClient(transport, this.#key, ticketOf(link.secret));
    await api.token();
    if (this.#isClosed) throw new NotAllowed();
    const signaling = new Signaling(transport, api, this.#key.id, {
      onConnection: (connection) => this.#noteConnection(connection),
      onMessage: (message) => this.#receive(message, api),
    });
    const hosts = parseProfile(profile).hosts.map(({ host }) => host);
    const line = {
      self: this.#self,
      key: this.#key,
      api,
      transport,
      signaling,
      emit,
      hosts: () => hosts,
      settings: () => state.current.settings,
    };
    this.#departures = new Departures(api);
    this.#connections.onClose(() => signaling.close());
    signaling.connect();
    this.#show({ stage: 'waitingForHost' });
    const tryDoor = (): void => inBackground('waiting for a host', this.#tryDoor(line));
    this.#connections.every(TRY_DOOR_MS, tryDoor);
    tryDoor();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#call?.dispatch({ type: 'hangUp' });
    await this.#disconnect();
  }

  async #tryDoor(line: CallLine): Promise<void> {
    if (this.#call?.wasAnswered) return;
    try {
      const callId = await new RoomsApi(line.api).door();
      if (this.#connections.isClosed() || this.#call?.wasAnswered === true || callId === this.#call?.id)
        return;
      this.#dropCall();
      if (callId) this.#knock(line, callId);
      else this.#show({ stage: 'waitingForHost' });
    } catch (error) {
      if (this.#call?.wasAnswered === true) return;
      const failure = failureOf(error);
      if (isFinal(failure)) this.#giveUp(failure);
      else this.#show({ stage: this.#call ? 'inCall' : 'waitingForHost', failure });
    }
  }

  #noteConnection(connection: Connection): void {
    if (connection.status === 'online' && this.#call?.isAnswered) this.#call.model.meeting.resync();
    if (connection.status === 'failed' && isFinal(connection.failure)) this.#giveUp(connection.failure);
  }

  #giveUp(failure: Failure): void {
    if (this.#connections.isClosed() || this.#call?.isFinished) return;
    this.#dropCall();
    this.#show({ stage: 'refused', failure });
    this.#connections.close();
  }

  #dropCall(): void {
    const call = this.#call;
    this.#call = undefined;
    call?.dispatch({ type: 'hangUp' });
  }

  #knock(line: CallLine, id: string): void {
    const { link, name, devices } = this.#parts;
    const plan = {
      id,
      peer: link.host,
      video: devices.camera,
      devices: { ...devices, screen: false },
      way: { by: 'knock', link, name },
    } as const;
    const call = (this.#call = new Call(line, plan, {
      gate: undefined,
      room: undefined,
      ring: () => Promise.reject(new NotAllowed()),
      newKeyPair: newExchangeKeyPair,
      newcomer: () => undefined,
      isOnline: () => true,
      onChange: () => this.#call === call && this.#show({ stage: 'inCall' }),
    }));
    call.model.scope.onClose(() => {
      if (this.#call !== call) return;
      this.#departures?.add(id);
      inBackground('leaving as a guest', this.#disconnect());
    });
    call.model.start();
  }

  #receive(message: QueueMessage, { clock }: ApiClient): void {
    const opened = message.kind === 'call' && this.#inbox.open(message, Date.now(), clock.estimates);
    if (opened && 'message' in opened && opened.message.callId === this.#call?.id)
      void this.#call.model.receive(opened.message);
  }

  async #disconnect(): Promise<void> {
    await this.#departures?.settled();
    this.#connections.close();
  }

  #show(progress: Pick<VisitView, 'stage' | 'failure'>): void {
    const { link, name, state } = this.#parts;
    if (!this.#isClosed)
      state.update({ visit: { ...previewOf(link), name, ...progress }, call: this.#call?.view ?? null });
  }
}
