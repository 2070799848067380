import type { ProfileReference } from '../../core/protocol/invitation.ts';
import type { QueueMessage } from '../../core/protocol/signaling.ts';
import type { Scope } from '../../core/scope.ts';
import { RoomsApi } from '../api/rooms-api.ts';
import { Signaling, type SignalingListener } from '../api/signaling.ts';
import { inBackground } from '../failures.ts';
import { RoomBook } from '../rooms/room-book.ts';
import type { Stores } from '../storage/stores.ts';
import { CallManager } from './call-manager.ts';
import type { CallServices } from './call-services.ts';
import { Departures } from './departures.ts';
import { History } from './history.ts';
import { RejoinOffer } from './rejoin-offer.ts';
import { doubtAboutSigner } from './screening.ts';
import { SpareKeyPair } from './spare-key-pair.ts';

// Making the next key pair takes a moment, which the start of the app and the end of a call need for themselves.
const REFILL_AFTER_MS = 2000;

type Made = 'signaling' | 'rooms' | 'history' | 'rejoinOffer' | 'spareKeyPair' | 'departures';

export interface TelephoneParts extends Omit<CallServices, Made> {
  stores: Pick<Stores, 'history' | 'rooms'>;
  scope: Scope;
  profile: () => ProfileReference;
  /** Hears of the connection, and gets the messages that are not about calls or rooms. */
  listener: SignalingListener;
}

export interface Telephone extends Pick<CallServices, 'signaling' | 'rooms' | 'rejoinOffer'> {
  calls: CallManager;
  show(): void;
  /** Resolves once the calls that have ended are recorded, and the server has been told. */
  close(): Promise<void>;
}

/** Wires up all of an account that has to do with calls and rooms. It needs no window. */
export function openTelephone({ stores, scope, profile, listener, ...parts }: TelephoneParts): Telephone {
  const { self, key, api, transport, gate, contacts, state } = parts;
  const roomsApi = new RoomsApi(api);
  const [history, departures, spareKeyPair] = [
    new History(stores.history, state),
    new Departures(api),
    new SpareKeyPair(),
  ];
  const rejoinOffer = new RejoinOffer(roomsApi, stores.rooms, state, scope);
  const rooms = new RoomBook({
    ...{ self, state, scope, profile },
    api: roomsApi,
    file: stores.rooms,
    sign: (bytes) => key.sign(bytes),
    doubtAbout: (signer) => doubtAboutSigner(parts, signer),
    acceptKeys: (keys) => gate.accept(keys),
    isBlocked: (handle) => contacts.isBlocked(handle),
    onRecordChange: () => calls.recheck(),
  });
  const signaling = new Signaling(transport, api, key.id, {
    onMessage,
    onConnection(connection) {
      listener.onConnection(connection);
      if (connection.status !== 'online') return;
      calls.resync();
      departures.tell();
      rejoinOffer.check();
      inBackground('refreshing rooms', rooms.refresh());
    },
  });
  const refillSoon = (): void => scope.after(REFILL_AFTER_MS, () => calls.isBusy || spareKeyPair.refill());
  const calls: CallManager = new CallManager(
    { ...parts, signaling, rooms, history, rejoinOffer, spareKeyPair, departures },
    refillSoon,
  );
  refillSoon();

  function onMessage(message: QueueMessage): void {
    if (message.kind === 'call') calls.receive(message);
    else if (message.kind === 'missedCall') calls.receiveMissed(message.invite);
    else if (message.kind === 'roomsChanged') inBackground('refreshing rooms', rooms.refresh());
    else if (message.kind === 'roomPresence') {
      rooms.notePresent(message.roomId, message.present);
      calls.notePresent(message.roomId, message.present);
    } else listener.onMessage(message);
  }

  return {
    calls,
    rooms,
    rejoinOffer,
    signaling,
    show() {
      history.show();
      rooms.show();
    },
    async close() {
      await Promise.all([history.settled(), departures.settled()]);
      signaling.close();
    },
  };
}
