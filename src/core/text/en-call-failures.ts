import type { CallFailure } from '../protocol/app-state.ts';
import type { Notice } from './notice.ts';

const STOPPED_FOR_SAFETY = 'Nothing was sent. Try another network, and tell your administrator.';

/** Why a call went wrong and what to try, as the call's screen and the history put it. */
export const CALL_FAILURES: Record<CallFailure, Notice> = {
  lost: {
    title: 'The connection was lost',
    body: 'One of you was out of reach for too long. Check your network, and call again.',
  },
  neverConnected: {
    title: 'The call could not connect',
    body: 'No sound got through. Call again. If it fails again, both of you should update Pinline, and your administrator can run “pinline server doctor”.',
  },
  offline: {
    title: 'They were not online',
    body: 'They will see a missed call when they next open Pinline.',
  },
  unverified: {
    title: 'Their app could not verify your keys',
    body: 'Their screen says why. Ask them another way, and look under Security for keys that are not yours.',
  },
  revoked: {
    title: 'Their device was revoked',
    body: 'It may have been lost or stolen. Call again to reach their other devices.',
  },
  removed: { title: 'You were removed from the call', body: 'A host can ring you to let you back in.' },
  locked: { title: 'The call is locked', body: 'Ask a host to ring you, or to unlock it.' },
  full: { title: 'The call is full', body: 'It holds 32 people. Try again when someone has left.' },
  outdated: {
    title: 'Their app is too old for rooms',
    body: 'Ask them to update Pinline. Until then you can call them outside the room.',
  },
  unvouched: {
    title: 'A guest could not be vouched for',
    body: 'The host who let them in used a device that you have not accepted, so the guest gets none of your sound or picture.',
  },
  guestGone: {
    title: 'The guest could not be let in',
    body: 'They have left, or the call is full. They can ask again.',
  },
  wrongClock: {
    title: 'This computer’s clock may be wrong',
    body: 'Check the date and time, and call again. If they are right, tell your administrator.',
  },
  logUnreachable: { title: 'The key server did not answer', body: 'Check your connection, and call again.' },
  serverUnreachable: {
    title: 'The server could not be reached',
    body: 'Check your connection, and call again.',
  },
  notListed: {
    title: 'This computer was not in the key log',
    body: 'Try again. If it lasts, tell your administrator.',
  },
  awaitingWitnesses: {
    title: 'This computer’s key was not yet witnessed',
    body: 'Try again later. If it lasts, tell your administrator.',
  },
  proofFailed: { title: 'The keys could not be proven', body: 'Nothing was sent. Tell your administrator.' },
  noDevices: { title: 'They had no device', body: 'They need to set up Pinline again.' },
  storageFailed: {
    title: 'The keys could not be saved',
    body: 'Unlock your keychain, and check that the disk has room.',
  },
  mediaUnavailable: {
    title: 'The server could not carry the call',
    body: 'Its administrator needs to install Janus.',
  },
  notAContact: { title: 'They were not one of your contacts', body: 'Send them a new request.' },
  noRelay: {
    title: 'There was no relay',
    body: 'Turn off “Always use a relay”, or have the server and the other app updated.',
  },
  proxyDetected: { title: 'A proxy was in the way', body: 'Turn it off, or exempt your server from it.' },
  unknownHost: {
    title: 'The server was not in your profile',
    body: 'Ask your administrator for a new profile.',
  },
  untrustedChain: { title: 'The server’s certificate was not trusted', body: STOPPED_FOR_SAFETY },
  pinMismatch: { title: 'The server’s key was not the pinned one', body: STOPPED_FOR_SAFETY },
};
