import { join as joinPath } from 'node:path';
import { CLOCK_TOLERANCE_MS } from '../core/call/message.ts';
import { noInvitesBefore } from '../core/call/seen-invites.ts';
import type { Leftover } from '../core/protocol/app-state.ts';
import type { BuiltIn } from '../core/protocol/built-in.ts';
import type { GuestLink } from '../core/protocol/guest-link.ts';
import type { Emit, RequestPayload } from '../core/protocol/ipc.ts';
import { Scope } from '../core/scope.ts';
import { SerialQueue } from '../core/serial-queue.ts';
import { openAccount, type Account } from './account/account.ts';
import { inherit } from './account/handover.ts';
import { join, offerDevice, type Joined, type Joiner, type PendingLink } from './account/join.ts';
import { revokeUnopened } from './account/sign-out.ts';
import { DeviceKey } from './api/device-key.ts';
import type { FirstDevices } from './calls/call-manager.ts';
import type { Call } from './calls/call.ts';
import { NotAllowed, StorageError } from './failures.ts';
import { Visit } from './guest/visit.ts';
import type { Dialogs } from './shell/dialogs.ts';
import { StateStore } from './state-store.ts';
import type { Keychain } from './storage/keychain.ts';
import { loadStores, rebuildableFile, rebuildFile, type Stores } from './storage/stores.ts';
import { eraseAccount, Vault } from './storage/vault.ts';
import { LogIndex } from './trust/log-index.ts';

export interface ApplicationParts {
  dataFolder: string;
  updateFolder: string;
  builtIn: BuiltIn;
  keychain: Keychain;
  dialogs: Dialogs;
  emit: Emit;
  pageLoaded: Promise<unknown>;
}

/** Takes the app from its data folder to one of three places: the join screen, a storage problem, or an account. */
export class Application {
  readonly state: StateStore;
  readonly #parts: ApplicationParts;
  readonly #steps = new SerialQueue();
  #vault: Vault | undefined;
  #account: Account | undefined;
  #visit: Visit | undefined;
  #linking: { scope: Scope; pending?: PendingLink } = { scope: new Scope() };

  constructor(parts: ApplicationParts) {
    this.state = new StateStore(parts.emit, parts.builtIn.appVersion);
    this.#parts = parts;
  }

  get account(): Account | undefined {
    return this.#account;
  }

  get isVisiting(): boolean {
    return this.#visit !== undefined;
  }

  get mayCapture(): boolean {
    return this.#visit?.call?.isAnswered ?? this.#account?.calls.mayCapture ?? false;
  }

  requireAccount(): Account {
    if (!this.#account) throw new NotAllowed();
    return this.#account;
  }

  callNamed(callId: string): Call {
    return this.#visit?.call?.id === callId ? this.#visit.call : this.requireAccount().calls.named(callId);
  }

  /** Anyone can be a guest, whether or not the app has an account on some server. */
  async startVisit(link: GuestLink, name: string, devices: FirstDevices): Promise<void> {
    if (this.#visit ?? this.#account?.calls.isBusy) throw new NotAllowed();
    const { builtIn, emit } = this.#parts;
    const visit = (this.#visit = new Visit({
      link,
      name,
      devices,
      builtInProfile: builtIn.profile,
      state: this.state,
      emit,
    }));
    await visit.start().catch(async (error: unknown) => {
      if (this.#visit === visit) await this.endVisit();
      throw error;
    });
  }

  async endVisit(): Promise<void> {
    const visit = this.#visit;
    if (!visit) return;
    const closing = visit.close();
    this.#visit = undefined;
    this.state.update({ visit: null, call: null, openedLink: null });
    await closing;
  }

  /** The window's media went with its page. */
  loseMedia(): void {
    this.#visit?.call?.startOver();
    this.#account?.calls.loseMedia();
  }

  async close(): Promise<void> {
    await Promise.all([this.endVisit(), this.#account?.close()]);
  }

  load(): Promise<void> {
    return this.#steps.run(() => this.#load());
  }

  join({ link, ...person }: RequestPayload<'invitation.accept'>): Promise<void> {
    return this.#steps.run(async () => this.#enter(await join(link, person, await this.#joiner())));
  }

  /** Returns the code that both computers show. */
  offerLink(link: string): Promise<string> {
    this.abandonLink();
    const linking = this.#linking;
    return this.#steps.run(async () => {
      linking.pending = await offerDevice(link, await this.#joiner(), linking.scope);
      return linking.pending.confirmation;
    });
  }

  confirmLink(): Promise<void> {
    return this.#steps.run(async () => {
      if (!this.#linking.pending) throw new NotAllowed();
      const { handover, ...joined } = await this.#linking.pending
        .confirm(() => this.state.update({ linking: { stage: 'awaitingWitnesses' } }))
        .finally(() => this.state.update({ linking: null }));
      await this.#enter(joined, (stores) => inherit(stores, handover));
      this.abandonLink();
    });
  }

  abandonLink(): void {
    this.#linking.scope.close();
    this.#linking = { scope: new Scope() };
  }

  /** Revokes this device if it can, and erases its keys and files either way. The join screen says what is left to do. */
  signOut(): Promise<void> {
    return this.#steps.run(async () => {
      const { name } = this.state.current.screen;
      if (name === 'join' || name === 'starting') throw new NotAllowed();
      const isRevoked = name === 'revoked' || (await this.#tryToRevoke());
      await this.#account?.close();
      const isClean = await (this.#vault?.erase() ??
        eraseAccount(this.#parts.dataFolder, this.#parts.keychain));
      [this.#account, this.#vault] = [undefined, undefined];
      const leftovers: Leftover[] = [];
      if (!isRevoked) leftovers.push('notRevoked');
      if (!isClean) leftovers.push('keychainEntry');
      this.state.reset();
      this.state.update({ screen: { name: 'join', leftovers } });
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

  async #tryToRevoke(): Promise<boolean> {
    const revoking = this.#account?.revokeSelf() ?? (this.#vault && revokeUnopened(this.#vault));
    return (
      (await revoking?.then(
        () => true,
        () => false,
      )) ?? false
    );
  }

  /** The key is safe in the keychain before a code is spent on it. */
  async #joiner(): Promise<Joiner> {
    if (this.state.current.screen.name !== 'join') throw new NotAllowed();
    this.#vault ??= await Vault.create(this.#parts.dataFolder, this.#parts.keychain);
    return { key: new DeviceKey(this.#vault.deviceKey), builtInProfile: this.#parts.builtIn.profile };
  }

  /** The enrolment is written last, so that an account never opens without what `prepare` stores. */
  async #enter(
    { joinedAt, ...enrolment }: Joined,
    prepare?: (stores: Stores) => Promise<void>,
  ): Promise<void> {
    if (!this.#vault) throw new NotAllowed();
    const stores = await loadStores(this.#vault);
    await prepare?.(stores);
    await stores.history.update((stored) => ({
      ...stored,
      invites: noInvitesBefore(joinedAt - CLOCK_TOLERANCE_MS),
    }));
    await stores.account.update((stored) => ({ ...stored, enrolment }));
    await this.#load();
  }

  async #load(): Promise<void> {
    if (this.#account) throw new NotAllowed();
    const { dataFolder, keychain, ...shared } = this.#parts;
    try {
      const vault = (this.#vault = await Vault.open(dataFolder, keychain));
      const stores = vault && (await loadStores(vault));
      const enrolment = stores?.account.value.enrolment;
      if (!vault || !stores || !enrolment) return this.state.update({ screen: { name: 'join' } });
      const [key, index] = [
        new DeviceKey(vault.deviceKey),
        new LogIndex(joinPath(dataFolder, 'log-index.v1')),
      ];
      this.#account = openAccount({
        enrolment,
        key,
        stores,
        index,
        state: this.state,
        isVisiting: () => this.isVisiting,
        ...shared,
      });
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      const { problem } = error;
      const canRebuild = rebuildableFile(problem) !== undefined;
      this.state.update({ screen: { name: 'storageProblem', problem, canRebuild, dataFolder } });
    }
  }
}
