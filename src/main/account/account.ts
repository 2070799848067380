import { setTimeout as delay } from 'node:timers/promises';
import { HOUR_MS } from '../../core/durations.ts';
import type { AppState, Connection, NoticeName } from '../../core/protocol/app-state.ts';
import type { BuiltIn } from '../../core/protocol/built-in.ts';
import type { Emit } from '../../core/protocol/ipc.ts';
import type { QueueMessage } from '../../core/protocol/signaling.ts';
import { Scope } from '../../core/scope.ts';
import { formatJson } from '../../node/files.ts';
import type { DeviceKey } from '../api/device-key.ts';
import { openTelephone, type Telephone } from '../calls/telephone.ts';
import { Contacts } from '../contacts/contacts.ts';
import { inBackground, NotAllowed } from '../failures.ts';
import type { Dialogs } from '../shell/dialogs.ts';
import type { StateStore } from '../state-store.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { DEFAULT_SETTINGS, type Enrolment, type Stores } from '../storage/stores.ts';

import { Gate } from '../trust/gate.ts';
import type { LogIndex } from '../trust/log-index.ts';
import { OwnDevices } from '../trust/own-devices.ts';
import { Transparency } from '../trust/transparency.ts';
import { TrustStore } from '../trust/trust-store.ts';
import { Updater } from '../updates/updater.ts';
import { DeviceLinking } from './device-linking.ts';
import { handoverFrom } from './handover.ts';
import { Inviter } from './inviter.ts';
import { linkToServer, type ServerLink } from './server-link.ts';

const FOLLOW_LOG_MS = 60_000;
const SAVE_LABELS_MS = 60_000;
const WATCH_ADDRESSES_MS = 500;

export interface AccountParts {
  enrolment: Enrolment;
  key: DeviceKey;
  stores: Stores;
  index: LogIndex;
  state: StateStore;
  builtIn: BuiltIn;
  updateFolder: string;
  dialogs: Dialogs;
  emit: Emit;
  isVisiting: () => boolean;
  /** Connecting keeps the main process busy, so it waits until the window has its page. */
  pageLoaded: Promise<unknown>;
}

// Setting up TLS would take the processor from the window, which is drawing the contact list.
const CONNECT_AFTER_MS = 100;

export interface Account extends Pick<Telephone, 'calls' | 'rooms' | 'rejoinOffer'> {
  server: ServerLink;
  gate: Gate;
  contacts: Contacts;

  devices: OwnDevices;
  linking: DeviceLinking;
  updater: Updater;
  inviter: Inviter;
  /** When this device's record of the log was last given up. */
  logLostAt: number | undefined;
  dismissNotice(notice: NoticeName): Promise<void>;
  exportEvidence(): Promise<void>;
  revokeSelf(): Promise<void>;
  changeSettings(change: Partial<Settings>): Promise<void>;
  /** After sleep or a change of network, when open sockets are dead without knowing it. */
  reconnect(): void;
  /** Resolves once a call in progress is ended and recorded. */
  close(): Promise<void>;
}

/** Wires up everything that an enrolled device runs, shows it, and connects. */
export function openAccount({
  enrolment,
  key,
  stores,
  index,
  dialogs,
  emit,
  ...parts
}: AccountParts): Account {
  const { handle, displayName } = enrolment;
  const self = { handle, device: key.id };
  const scope = new Scope();
  // Work that is still under way when the account closes must not show.
  const state = {
    update: (change: Partial<AppState>): void => (scope.isClosed() ? undefined : parts.state.update(change)),
  };

  const server = linkToServer(enrolment, key, stores, onProfileChange);
  const { keeper, transport, api, reports } = server;
  scope.onClose(transport.guardSessions());
  const transparency = new Transparency({
    api,
    keeper,
    file: stores.log,
    index,
    onStatus: (log) => state.update({ log }),
    onNews: actOnLog,
  });
  const gate = new Gate(transparency, new TrustStore(stores.trust, () => contacts.show()), handle);
  const contacts: Contacts = new Contacts({
    api,
    file: stores.contacts,
    gate,
    state,
    scope,
    self: { handle, names: [displayName] },
    onOwnName,
    pastCalls: () => stores.history.value.calls,
  });
  const settings = (): Settings => ({ ...DEFAULT_SETTINGS, ...stores.settings.value.changed });
  const hosts = (): string[] => keeper.profile.hosts.map(({ host }) => host);
  const telephone = openTelephone({
    ...{ self, key, api, transport, gate, contacts, stores, state, scope, settings, hosts, emit },
    listener: { onConnection, onMessage },
    listing: () => devices.listing(),
    isOwnDevice: (device) => devices.vouchesFor(device),
    isVisiting: parts.isVisiting,
    profileSerial: () => keeper.profile.serial,
    profile: () => keeper.reference,
  });
  const { calls, rooms, rejoinOffer, signaling } = telephone;
  const devices: OwnDevices = new OwnDevices({
    self,
    api,
    transparency,
    file: stores.log,
    hasWitnesses: () => keeper.profile.witnesses.quorum > 0,
    onChange: (ownDevices, earlierKeys) => state.update({ ownDevices, earlierKeys }),
    onListing: (listing) => state.update({ listing }),
    onRevoked,
  });
  const linking = new DeviceLinking({
    self,
    key,
    server,
    handover: () => handoverFrom(stores),
    confirm: (...args) => dialogs.confirmLink(...args),
    onChange: (next) => state.update({ linking: next }),
  });

  const updater = new Updater({
    builtIn: parts.builtIn,
    folder: parts.updateFolder,
    api,
    isInCall: () => calls.isBusy,
    onStatus: (update) => state.update({ update }),
  });

  function followLog(): void {
    inBackground('following the log', devices.check());
  }

  function actOnLog(): void {
    calls.recheck();
    if (transparency.evidence) keepEvidence();
    else inBackground('watching own keys', devices.review());
  }

  function keepEvidence(): void {
    const { origin, fork: notes } = stores.log.value;
    if (notes)
      inBackground(
        'keeping evidence',
        stores.account.update((stored) => ({ ...stored, fork: { origin, notes } })),
      );
  }

  async function dismissNotice(notice: NoticeName): Promise<void> {
    await stores.account.update((stored) => ({
      ...stored,
      notices: stored.notices?.filter((each) => each !== notice),
    }));
    state.update({ notices: stores.account.value.notices ?? [] });
  }

  function onConnection(connection: Connection): void {
    state.update({ connection });
    if (connection.status === 'online') {
      inBackground('refreshing contacts', contacts.refresh());
      inBackground('sending pin reports', reports.deliver());

      updater.checkIfDue();
    }
    // A refused sign-in may mean a revocation, which only the log can confirm.
    if (connection.status !== 'failed' || connection.failure.kind === 'server') followLog();
  }

  function onMessage(message: QueueMessage): void {
    if (message.kind === 'presence') return contacts.setOnline(message.handle, message.isOnline);
    inBackground(
      'refreshing contacts',
      contacts.refresh().then(() => calls.recheck()),
    );
    if (message.kind === 'keysChanged') followLog();
  }

  async function onOwnName(name: string): Promise<void> {
    if (name === stores.account.value.enrolment?.displayName) return;
    await stores.account.update((stored) => ({
      ...stored,
      enrolment: { ...enrolment, ...stored.enrolment, displayName: name },
    }));
    showHome();
  }

  function showHome(): void {
    const { displayName } = stores.account.value.enrolment ?? enrolment;
    const { name: serverName, serial: profileSerial } = keeper.profile;
    state.update({ screen: { name: 'home', handle, displayName, serverName, profileSerial } });
  }

  function onProfileChange(): void {
    showHome();
    if (signaling.isOnline) followLog();
    else if (!scope.isClosed()) signaling.connect();
  }

  function onRevoked(): void {
    state.update({ screen: { name: 'revoked', handle } });
    inBackground('closing the account', close());
  }

  async function close(): Promise<void> {
    calls.hangUpAll();
    linking.cancel();
    scope.close();
    await Promise.all([telephone.close(), transparency.saveLabels()]);
    await transport.close();
  }

  function reconnect(): void {
    if (scope.isClosed()) return;
    transport.dropConnections();
    signaling.connect();
  }

  async function changeSettings(change: Partial<Settings>): Promise<void> {
    await stores.settings.update((stored) => ({ ...stored, changed: { ...stored.changed, ...change } }));
    state.update({ settings: settings() });
  }

  async function exportEvidence(): Promise<void> {
    const checkpoints = transparency.evidence;
    if (!checkpoints) throw new NotAllowed();
    await dialogs.saveFile(
      'pinline-fork-evidence.json',
      formatJson({ version: 1, log: keeper.profile.log, checkpoints }),
    );
  }

  state.update({ settings: settings(), notices: stores.account.value.notices ?? [] });
  // Until the log has been read, so that signing out is within reach with the server gone.
  state.update({
    ownDevices: [
      { id: key.id, name: undefined, isThis: true, isRevoked: false, standing: 'approved', linked: [] },
    ],
  });
  keepEvidence();
  contacts.show();
  telephone.show();
  showHome();
  void parts.pageLoaded.then(async () => {
    await delay(CONNECT_AFTER_MS);
    if (scope.isClosed()) return;
    signaling.connect();
    keeper.checkRegularly(scope);
  });
  scope.every(FOLLOW_LOG_MS, followLog);
  scope.every(SAVE_LABELS_MS, () => void transparency.saveLabels());
  scope.every(HOUR_MS, () => updater.checkIfDue());
  scope.every(WATCH_ADDRESSES_MS, () => transport.hasLostItsAddress() && reconnect());
  return {
    server,
    gate,
    contacts,
    calls,
    rooms,
    rejoinOffer,
    devices,
    linking,
    updater,
    exportEvidence,
    inviter: new Inviter(server),
    logLostAt: stores.account.value.logLostAt,
    dismissNotice,
    changeSettings,
    reconnect,
    revokeSelf: () => api.revokeDevice(key.id),
    close,
  };
}
