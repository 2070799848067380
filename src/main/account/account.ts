import type { Emit } from '../../core/protocol/ipc.ts';
import { logIdentityOf } from '../../core/protocol/profile.ts';
import { Scope } from '../../core/scope.ts';
import { CallManager } from '../calls/call-manager.ts';
import { History } from '../calls/history.ts';
import { inBackground } from '../failures.ts';
import type { StateStore } from '../state-store.ts';
import type { Enrolment, Stores } from '../storage/stores.ts';
import { Signaling } from '../transport/signaling.ts';

import { Gate } from '../trust/gate.ts';
import { TrustStore } from '../trust/trust-store.ts';

import { Contacts } from './contacts.ts';
import type { DeviceKey } from './device-key.ts';
import { linkToServer, type ServerLink } from './server-link.ts';

export interface AccountParts {
  enrolment: Enrolment;
  key: DeviceKey;
  stores: Stores;
  state: StateStore;
  emit: Emit;
}

export interface Account {
  server: ServerLink;
  contacts: Contacts;
  calls: CallManager;
  /** Resolves once a call in progress is ended and recorded. */
  close(): Promise<void>;
}

/** Wires up everything that an enrolled device runs, shows it, and connects. */
export function openAccount({ enrolment, key, stores, state, emit }: AccountParts): Account {
  const { handle, displayName } = enrolment;
  const scope = new Scope();
  const showHome = (): void => {
    const { name: serverName, serial: profileSerial } = keeper.profile;
    state.update({ screen: { name: 'home', handle, displayName, serverName, profileSerial } });
  };
  const server = linkToServer(enrolment, key, stores, () => {
    showHome();
    if (!signaling.isOnline) signaling.connect();
  });
  const { keeper, transport, api, reports } = server;
  const trust = new TrustStore(stores.trust, () => contacts.show());
  const gate = new Gate(
    (peer) => api.lookUpKeys(peer),
    () => logIdentityOf(keeper.profile),
    trust,
  );
  const contacts: Contacts = new Contacts(api, stores.contacts, gate, state);
  const history = new History(stores.history, state);
  const signaling = new Signaling(transport, api, key.id, {
    onConnection(connection) {
      state.update({ connection });
      if (connection.status !== 'online') return;
      inBackground('refreshing contacts', contacts.refresh());
      inBackground('sending pin reports', reports.deliver());
    },
    onMessage(message) {
      if (message.kind === 'call') calls.receive(message);
      else inBackground('refreshing contacts', contacts.refresh());
    },
  });
  const self = { handle, device: key.id };
  const calls: CallManager = new CallManager({
    self,
    key,
    api,
    transport,
    signaling,
    gate,
    contacts,
    history,
    state,
    emit,
  });

  contacts.show();
  history.show();
  showHome();
  signaling.connect();
  keeper.checkRegularly(scope);
  return {
    server,
    contacts,
    calls,
    async close() {
      calls.hangUpAny();
      await history.settled();
      signaling.close();
      scope.close();
    },
  };
}
