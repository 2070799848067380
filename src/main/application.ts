import type { Emit, RequestPayload } from '../core/protocol/ipc.ts';
import { SerialQueue } from '../core/serial-queue.ts';
import { openAccount, type Account } from './account/account.ts';
import { DeviceKey } from './account/device-key.ts';
import { join } from './account/join.ts';
import { NotAllowed, StorageError } from './failures.ts';
import { StateStore } from './state-store.ts';
import type { Keychain } from './storage/keychain.ts';
import { loadStores, rebuildableFile, rebuildFile } from './storage/stores.ts';
import { Vault } from './storage/vault.ts';

/** Takes the app from its data folder to one of three places: the join screen, a storage problem, or an account. */
export class Application {
  readonly state: StateStore;
  readonly #dataFolder: string;
  readonly #keychain: Keychain;
  readonly #emit: Emit;
  readonly #steps = new SerialQueue();
  #vault: Vault | undefined;
  #account: Account | undefined;

  constructor(dataFolder: string, keychain: Keychain, emit: Emit) {
    this.state = new StateStore(emit);
    this.#dataFolder = dataFolder;
    this.#keychain = keychain;
    this.#emit = emit;
  }

  get account(): Account | undefined {
    return this.#account;
  }

  load(): Promise<void> {
    return this.#steps.run(() => this.#load());
  }

  join({ link, handle, displayName }: RequestPayload<'invitation.accept'>): Promise<void> {
    return this.#steps.run(async () => {
      if (this.state.current.screen.name !== 'join') throw new NotAllowed();
      // The key is safe in the keychain before the invitation is spent on it.
      const vault = (this.#vault ??= await Vault.create(this.#dataFolder, this.#keychain));
      const profile = await join(link, { handle, displayName }, new DeviceKey(vault.deviceKey));
      const { account } = await loadStores(vault);
      await account.update((stored) => ({ ...stored, enrolment: { handle, displayName, profile } }));
      await this.#load();
    });
  }

  /** Gives up the unreadable file that the window is reporting. */
  rebuild(): Promise<void> {
    return this.#steps.run(async () => {
      const { screen } = this.state.current;
      const file = screen.name === 'storageProblem' && rebuildableFile(screen.problem);
      if (!file || !this.#vault) throw new NotAllowed();
      await rebuildFile(this.#vault, file);
      await this.#load();
    });
  }

  async #load(): Promise<void> {
    if (this.#account) throw new NotAllowed();
    try {
      const vault = (this.#vault = await Vault.open(this.#dataFolder, this.#keychain));
      const stores = vault && (await loadStores(vault));
      const enrolment = stores?.account.value.enrolment;
      if (!vault || !stores || !enrolment) return this.state.update({ screen: { name: 'join' } });
      const key = new DeviceKey(vault.deviceKey);
      this.#account = openAccount({ enrolment, key, stores, state: this.state, emit: this.#emit });
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      const { problem } = error;
      const canRebuild = rebuildableFile(problem) !== undefined;
      this.state.update({
        screen: { name: 'storageProblem', problem, canRebuild, dataFolder: this.#dataFolder },
      });
    }
  }
}
