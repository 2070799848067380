import { EventEmitter } from 'node:events';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { carriesMedia } from '../../src/core/call/machine.ts';
import type { AppState } from '../../src/core/protocol/app-state.ts';
import { Scope } from '../../src/core/scope.ts';
import { ApiClient } from '../../src/main/api/api-client.ts';
import { openTelephone, type Telephone } from '../../src/main/calls/telephone.ts';
import { Contacts } from '../../src/main/contacts/contacts.ts';
import { DEFAULT_SETTINGS, loadStores } from '../../src/main/storage/stores.ts';
import { Gate } from '../../src/main/trust/gate.ts';
import { LogIndex } from '../../src/main/trust/log-index.ts';
import { OwnDevices } from '../../src/main/trust/own-devices.ts';
import { Transparency } from '../../src/main/trust/transparency.ts';
import { TrustStore } from '../../src/main/trust/trust-store.ts';
import { Bot, dial, http } from './bot.ts';
import { scratchFolder } from './scratch.ts';
import type { TestServer } from './server.ts';

/**
 * An account with the product's own gate, rooms and calls, but no window, keychain or pinning. What would go to the
 * window comes out of `events`: `state`, `ownKey`, `peerKey`, `janusMessage` and so on.
 */
export class LightMember {
  readonly events = new EventEmitter().setMaxListeners(0);
  readonly state = { call: null, rooms: [] } as unknown as AppState;
  readonly bot: Bot;
  api!: ApiClient;
  contacts!: Contacts;
  telephone!: Telephone;

  private constructor(bot: Bot) {
    this.bot = bot;
  }

  static async enrol(opened: AsyncDisposableStack, server: TestServer, handle: string, displayName?: string) {
    return LightMember.of(opened, await Bot.enrol(server, handle, displayName));
  }

  static async of(opened: AsyncDisposableStack, bot: Bot) {
    const member = new LightMember(bot);
    await member.#open(opened);
    await member.until(({ connection }) => connection?.status === 'online');
    return member;
  }

  get handle() {
    return this.bot.handle;
  }

  /** The product's own object for the present call. */
  get call() {
    return this.telephone.calls.named(this.state.call!.id);
  }

  until(isSo: (state: AppState) => unknown) {
    return new Promise<void>((resolve) => {
      const look = () => isSo(this.state) && (this.events.off('state', look), resolve());
      this.events.on('state', look);
      look();
    });
  }

  /** Resolves once it is in the room's call, and takes keys as a window would. */
  async enter(roomId: string, devices = { microphone: false, camera: false }) {
    await this.until(({ rooms }) => rooms.some(({ id, mayEnter }) => id === roomId && mayEnter));
    await this.telephone.calls.enterRoom(roomId, devices);
    await this.until(({ call }) => call && call.phase.name !== 'verifying');
    if (!carriesMedia(this.state.call!.phase)) throw new Error(JSON.stringify(this.state.call!.phase));
    this.call.announce({ ...devices, screen: false });
    await this.call.media.open();
  }

  untilPresent(count: number) {
    return this.until(
      ({ call }) => call?.members.filter(({ phase }) => phase.name === 'present').length === count,
    );
  }

  async #open(opened: AsyncDisposableStack) {
    const { server, key, handle, address: self } = this.bot;
    const [scope, agent] = [new Scope(), new Agent({ keepAlive: true })];
    const emit = (name: string, payload: unknown) => void this.events.emit(name, payload);
    const state = { update: (change: Partial<AppState>) => emit('state', Object.assign(this.state, change)) };
    const stores = await loadStores({ read: async () => undefined, write: async () => {} } as any);
    const transport: any = {
      fetch: (_service: string, path: string, options: object) => http(server, path, { ...options, agent }),
      openSocket: (_service: string, path: string, protocol: string, token: string) =>
        dial(server, path, protocol, token),
      checkRoute: async () => {},
      addressOf() {},
      dropIdleConnections() {},
      expectRelays() {},
    };
    const api = (this.api = new ApiClient(transport, key));
    const keeper = { profile: server.profile, check: async () => {} };
    const index = new LogIndex(join(scratchFolder(opened), 'index'));
    const transparency = new Transparency({ api, keeper, file: stores.log, index, onStatus() {} });
    const gate = new Gate(transparency, new TrustStore(stores.trust, () => contacts.show()), handle);
    const devices = new OwnDevices({
      self,
      api,
      transparency,
      file: stores.log,
      onChange() {},
      onRevoked() {},
    });
    const contacts = new Contacts({
      ...{ api, gate, state, scope, file: stores.contacts },
      self: { handle, names: [] },
      onOwnName: async () => {},
      pastCalls: () => [],
    });
    this.contacts = contacts;
    this.telephone = openTelephone({
      ...{ self, key, api, transport, gate, contacts, stores, state, scope, emit },
      settings: () => DEFAULT_SETTINGS,
      hosts: () => [],
      listing: () => devices.listing(),
      isOwnDevice: (device) => devices.vouchesFor(device),
      isVisiting: () => false,
      profileSerial: () => keeper.profile.serial,
      profile: () => ({ profile: `${server.made.url}/profiles/1.json`, sha256: '0'.repeat(64) }),
      listener: { onConnection: (connection) => state.update({ connection }), onMessage() {} },
    });
    // With no window, a key is all the media that arrives.
    this.events.on('peerKey', ({ device }) =>
      queueMicrotask(() => this.call.isAnswered && this.call.setConnected(device, true)),
    );
    opened.defer(async () => {
      this.telephone.calls.hangUpAll();
      scope.close();
      await this.telephone.close();
      agent.destroy();
    });
    await devices.check();
    this.telephone.signaling.connect();
  }
}
