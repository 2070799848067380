import type { Notice } from './notice.ts';

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

/** Up to three by name. */
function some(names: string[]): string {
  const shown = names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} others`] : names;
  return new Intl.ListFormat('en').format(shown);
}

const at = (handle: string): string => `@${handle}`;

/** A guest chooses their own name, so it never stands without the word. */
const nameOf = (handle: string, guestName?: string): string =>
  guestName === undefined ? at(handle) : `${guestName} (guest)`;

export const MEETING = {
  nameOf,
  you: 'You',
  people: 'People',
  peopleCount: (number: number): string => `People (${number})`,
  chat: 'Chat',
  unread: (number: number): string => `${number} unread`,
  showSidebar: 'Show sidebar',
  hideSidebar: 'Hide sidebar',
  fullScreen: 'Full screen',
  leaveFullScreen: 'Leave full screen',
  closePanel: 'Close panel',
  previousPage: 'Previous page',
  nextPage: 'Next page',
  page: (page: number, pages: number): string => `${page} of ${pages}`,
  pin: (name: string): string => `Pin ${name}`,
  unpin: (name: string): string => `Unpin ${name}`,
  presenter: 'Whose screen to show',
  screenOf: (name: string): string => `Screen of ${name}`,
  raiseHand: 'Raise hand',
  lowerHand: 'Lower hand',
  hand: (place: number): string => `Hand raised, number ${place}`,
  host: 'Host',
  guest: 'Guest',
  admittedBy: (handle: string): string => `Let in by @${handle}`,
  olderApp: 'Older app: no chat or hands',
  alone: 'Nobody else is here yet.',
  answerMuted: 'Answer muted',
  mute: (name: string): string => `Mute ${name}`,
  muteAll: 'Mute all',
  mutedBy: (handle: string): string => `@${handle} muted you. Only you can unmute.`,
  remove: (name: string): string => `Remove ${name}`,
  removeAction: 'Remove',
  confirmRemove: (name: string): Notice => ({
    title: `Remove ${name} from this call?`,
    body: 'Everyone takes new keys at once. They cannot come back to this call unless a host rings them.',
  }),
  lock: 'Lock',
  unlock: 'Unlock',
  locked: 'Locked',
  cannotEnforce: 'Someone here has an older app, which would not follow a removal or a lock.',
  ringMembers: 'Ring the other members',
  groupCode: 'Call code',
  groupCodeHint: 'Read it out. Everyone who sees this code sees the same people, with the same keys.',
  withGuests: (number: number): string => `Encrypted · ${count(number, 'guest')} not verified`,
  asGuest: 'Encrypted · you are a guest',
  notAllVerified: 'Encrypted · not everyone is verified',
  guestCame: (name: string, host: string): string =>
    `${name} has joined as a guest, let in by @${host}. Pinline cannot verify who a guest is.`,
  knocks: (name: string): string => `${name} is waiting to join as a guest.`,
  moreKnocks: (number: number): string => `${number} more waiting`,
  admit: 'Admit',
  turnAway: 'Turn away',
  differing: (names: string[]): string =>
    `${some(names)} ${names.length === 1 ? 'sees' : 'see'} other people in this call than you do. Compare the call code under People before you say anything private.`,
  shunned: (handle: string): Notice => ({
    title: `@${handle} is in this call`,
    body: 'You have blocked them, so they get none of your sound or picture. The others here may hear them and be heard by them.',
  }),
  allow: 'Let them hear me',
  keepOut: 'Stay without them',
  message: 'Message',
  send: 'Send',
  tooLong: (limit: number): string => `A message holds at most ${limit} characters. Send this one in parts.`,
  copyLine: 'Copy this message',
  copyAll: 'Copy all',
  chatLead: 'Only those who are here now can read what you write. It is gone when you leave.',
  rejoin: 'Rejoin',
  goesOn: (room: string | undefined, handles: string[]): string =>
    room === undefined
      ? `Your call with ${some(handles.map(at))} is still going on.`
      : `The meeting in ${room} is still going on.`,
};

export const ROOMS = {
  title: 'Rooms',
  none: 'You are not in any room yet.',
  allHidden: 'Your rooms are hidden. Search to find one.',
  hide: 'Hide from sidebar',
  unhide: 'Show in sidebar',
  room: 'Room',
  create: 'New room',
  createAction: 'Create room',
  edit: 'Edit room',
  name: 'Room name',
  addPeople: 'Add people',
  nobodyToAdd: 'There is nobody else to add.',
  makeHost: (handle: string): string => `@${handle} is a host`,
  takeOut: (handle: string): string => `Take @${handle} out of the room`,
  members: (number: number): string => count(number, 'member'),
  here: (handles: string[], guests: number): string =>
    `Here now: ${some([...handles.map(at), ...(guests > 0 ? [count(guests, 'guest')] : [])])}`,
  empty: 'Nobody is here now.',
  allHere: 'All of the room’s members are here already.',
  isHere: 'Here now',
  join: 'Join',
  joinNamed: (name: string): string => `Join ${name}`,
  joinAndRing: 'Join and ring members',
  busy: 'End your call to join this room.',
  rings: (handle: string): string => `@${handle} asks you to join`,
  beforeJoining: 'Before you join',
  joinMuted: 'Join muted',
  joinWithCamera: 'Join with camera on',
  close: 'Delete room',
  confirmClose: (name: string): Notice => ({
    title: `Delete ${name}?`,
    body: 'It goes for all of its members, its guest links stop working, and a meeting in it ends.',
  }),
  gone: 'This room has been deleted, or you are no longer one of its members.',
  doubt: {
    forged:
      'The server offered a list of members that no host of this room has signed. Pinline ignores it. Tell your administrator.',
    outdated:
      'The server offered an older list of members than this computer has seen. Pinline keeps the newer one. Tell your administrator.',
    unproven: (handle: string): string =>
      `The newest list of members is signed in the name of @${handle}, whose key could not be verified, so Pinline does not use it. A host can save the room again.`,
    keysChanged: (handle: string): string =>
      `@${handle} changed this room from a device that you have not accepted yet.`,
  },
  reviewKeys: 'Review keys',
  links: 'Guest links',
  linksLead:
    'Someone with Pinline and no account here can knock with a link. You admit them from this computer, while you are in the room.',
  linksForbidden: 'Your administrator has forbidden guests.',
  lifetime: 'Valid for',
  lifetimes: { hour: '1 hour', day: '1 day', week: '1 week', month: '30 days' },
  newLink: 'Create and copy link',
  validUntil: (time: string): string => `Valid until ${time}`,
  copyLink: 'Copy link',
  copied: 'The link is on the clipboard. Send it in a way that you trust.',
  revoke: 'Revoke',
};

export const GUEST = {
  title: 'Join as a guest',
  lead: 'Paste the guest link that a host has sent you.',
  link: 'Guest link',
  confirmTitle: (room: string): string => `Join ${room} as a guest?`,
  confirmLead: (host: string, server: string): string =>
    `The link is from @${host} on ${server}. Pinline contacts that server only when you ask to join, and keeps nothing of the visit.`,
  knock: 'Ask to join',
  waitingForHost: (host: string): string => `Waiting for @${host} to come into the room…`,
  waiting: (host: string): string => `Waiting for @${host} to let you in…`,
  turnedAway: 'The host did not let you in',
};
