import type { Listing } from '../../core/protocol/app-state.ts';
import type { Contacts } from '../contacts/contacts.ts';
import type { RoomBook } from '../rooms/room-book.ts';
import type { StateWriter } from '../state-store.ts';
import type { Gate } from '../trust/gate.ts';
import type { CallLine } from './call-line.ts';
import type { Departures } from './departures.ts';
import type { History } from './history.ts';
import type { RejoinOffer } from './rejoin-offer.ts';
import type { SpareKeyPair } from './spare-key-pair.ts';

/** What the calls of someone with an account can use. */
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
