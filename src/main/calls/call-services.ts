import { stampsFor, type CallBody, type CallMessage } from '../../core/call/message.ts';
import type { Listing } from '../../core/protocol/app-state.ts';
import type { Emit } from '../../core/protocol/ipc.ts';
import type { Address } from '../../core/protocol/names.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { destinationOf } from '../../core/protocol/signaling.ts';
import { randomId } from '../../node/random-id.ts';
import type { ApiClient } from '../account/api-client.ts';
import type { Contacts } from '../account/contacts.ts';
import type { DeviceKey } from '../account/device-key.ts';
import type { StateWriter } from '../state-store.ts';
import type { Signaling } from '../transport/signaling.ts';
import type { Transport } from '../transport/transport.ts';
import type { Gate } from '../trust/gate.ts';
import { Departures } from './departures.ts';
import type { History } from './history.ts';
import type { SpareKeyPair } from './spare-key-pair.ts';

export interface CallServices {
  self: Address;
  key: DeviceKey;
  api: ApiClient;
  transport: Transport;
  signaling: Signaling;
  gate: Gate;
  contacts: Contacts;
  history: History;
  spareKeyPair: SpareKeyPair;
  state: StateWriter;
  settings: () => Settings;
  /** Whether this device has seen its own key in the log. */
  listing: () => Promise<Exclude<Listing, 'unknown'>>;
  profileSerial: () => number;
  /** The hosts of the present profile. */
  hosts: () => string[];
  departures: Departures;
  emit: Emit;
}

export function sendCallMessage(
  services: CallServices,
  callId: string,
  to: CallMessage['to'],
  body: CallBody,
): void {
  const { self, key, signaling, gate, api } = services;
  const checkpoint = ['invite', 'ringing', 'accept', 'hello', 'end'].includes(body.type)
    ? gate.log.latest?.note
    : undefined;
  const message = {
    id: randomId(),
    callId,
    from: self,
    to,

    checkpoint,
    profile: checkpoint === undefined ? undefined : services.profileSerial(),
    body,
  };
  for (const stamp of stampsFor(Date.now(), api.clock.estimates[0]))
    signaling.send(destinationOf(to), key.signCallMessage({ ...message, ...stamp }));
}
