import { stampsFor, type CallBody, type CallMessage } from '../../core/call/message.ts';
import type { GatePorts } from '../../core/call/ports.ts';
import type { Listing } from '../../core/protocol/app-state.ts';
import type { Emit } from '../../core/protocol/ipc.ts';
import { isGuestHandle, type Address } from '../../core/protocol/names.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { destinationOf } from '../../core/protocol/signaling.ts';
import { randomId } from '../../node/random-id.ts';
import type { ApiClient } from '../account/api-client.ts';
import type { Contacts } from '../account/contacts.ts';
import type { DeviceKey } from '../account/device-key.ts';
import type { RoomBook } from '../rooms/room-book.ts';
import type { StateWriter } from '../state-store.ts';
import type { Signaling } from '../transport/signaling.ts';
import type { Transport } from '../transport/transport.ts';
import type { Gate } from '../trust/gate.ts';
import type { Departures } from './departures.ts';
import type { History } from './history.ts';
import type { RejoinOffer } from './rejoin-offer.ts';
import type { SpareKeyPair } from './spare-key-pair.ts';

/** What any call needs to reach its server and its window. A guest has no more than this. */
export interface CallLine {
  self: Address;
  key: DeviceKey;
  api: ApiClient;
  transport: Transport;
  signaling: Signaling;
  settings: () => Settings;
  /** The hosts of the present profile. */
  hosts: () => string[];
  emit: Emit;
}

export interface CallServices extends CallLine {
  gate: Gate;
  contacts: Contacts;
  rooms: RoomBook;
  history: History;
  rejoinOffer: RejoinOffer;
  spareKeyPair: SpareKeyPair;
  state: StateWriter;
  /** Whether this device has seen its own key in the log. */
  listing: () => Promise<Exclude<Listing, 'unknown'>>;
  /** Whether the user's own devices have approved this one, and it is not revoked. */
  isOwnDevice: (device: string) => Promise<boolean>;
  /** The app is a guest in some other call. */
  isVisiting: () => boolean;
  profileSerial: () => number;
  departures: Departures;
}

const CARRY_THE_LOG = ['invite', 'ringing', 'accept', 'hello', 'end'];

export function sendCallMessage(
  { self, key, signaling, api }: CallLine,
  gate: GatePorts | undefined,
  message: { callId: string; to: CallMessage['to']; body: CallBody },
): void {
  const { to, body } = message;
  const view = CARRY_THE_LOG.includes(body.type) && !isGuestHandle(to.handle) ? gate?.ownView() : undefined;
  const whole = { id: randomId(), from: self, ...(view?.checkpoint !== undefined && view), ...message };
  for (const stamp of stampsFor(Date.now(), api.clock.estimates[0]))
    signaling.send(destinationOf(to), key.signCallMessage({ ...whole, ...stamp }));
}
