// Everything that the app says.
import type { EndReason } from '../call/message.ts';
import type { RefusalName } from '../pinning/verdict.ts';
import type { ApiErrorName } from '../protocol/api.ts';
import type { HistoryEntry, Leftover, NoticeName } from '../protocol/app-state.ts';
import type { ServiceName } from '../protocol/profile.ts';
import type { UpdateFault } from '../protocol/profile-update.ts';
import type { ProofErrorName } from '../transparency/errors.ts';
import { CALL_FAILURES } from './en-call-failures.ts';
import { DESKTOP, SOUND } from './en-desktop.ts';
import { GUEST, MEETING, ROOMS } from './en-meetings.ts';
import { TEAM } from './en-team.ts';
import type { Notice } from './notice.ts';

export const text = {
  appName: 'Pinline',
  cancel: 'Cancel',
  close: 'Close',
  back: 'Back',
  retry: 'Retry',
  dismiss: 'Dismiss',
  details: 'Details',
  rename: 'Rename',
  save: 'Save',
  channelBanner: {
    qa: 'QA build: pinning is off. Not for private calls.',
    development: 'Development build: pinning is off.',
  },

  join: {
    title: 'Welcome to Pinline',
    lead: 'Private calls on your team’s own server. Paste the invitation you were sent, or the link from your other computer.',
    link: 'Invitation link',
    next: 'Continue',
    choose: 'Which invitation is yours?',
    chooseLead: 'What you pasted holds more than one.',
    choice: (position: number, server: string, person: string | undefined): string =>
      `${position}. ${person ? `${person} on ${server}` : server}`,
    confirmTitle: (server: string): string => `Join ${server}?`,
    confirmLead: 'Pinline has not contacted this server yet. Go on only if you expected this invitation.',
    handle: 'Handle',
    handleHint: 'Others use it to find you: 2 to 32 letters, digits, dots, dashes or underscores.',
    displayName: 'Your name',
    submit: 'Join',
    busy: 'Joining…',
    leftover: {
      notRevoked: {
        title: 'This computer’s key is not yet revoked',
        body: 'You are signed out and the key is erased, but the server could not be told. Revoke this computer under Security on another of yours, or ask your administrator to reset your account.',
      },
      keychainEntry: {
        title: 'An entry was left in your keychain',
        body: 'Pinline could not remove it. You can delete it there yourself: it is named Pinline.',
      },
    } satisfies Record<Leftover, Notice>,
  },

  contacts: {
    tab: 'Contacts',
    add: 'Add contact',
    addLead: 'They get a request, and you can call each other once they accept.',
    handle: 'Their handle',
    send: 'Send request',
    search: 'Search',
    noMatch: 'Nobody matches your search.',

    none: 'No contacts yet',
    noneLead: (handle: string): string => `Add a colleague by their handle, or tell them yours: @${handle}`,
    pick: 'Who would you like to call?',
    pickLead: 'Choose a contact. Every call is verified and encrypted end to end.',
    wantsToConnect: 'Wants to add you',
    requested: 'Request sent',
    lead: {
      incoming: 'Anyone can choose any name, so check the handle before you accept.',
      outgoing: 'You can call once they accept your request.',
      blocked: 'They cannot call you, send you a request, or see when you are online.',
      none: 'Not in your contacts.',
    },
    online: 'Online',
    nickname: 'Nickname, which only you see',
    block: 'Block',
    blocked: 'Blocked',
    unblock: 'Unblock',
    accept: 'Accept',
    decline: 'Decline',
    withdraw: 'Withdraw request',
    remove: 'Remove contact',
    confirm: {
      remove: (handle: string): Notice => ({
        title: `Remove @${handle}?`,
        body: 'You will not be able to call each other until one of you sends a new request.',
      }),
      block: (handle: string): Notice => ({
        title: `Block @${handle}?`,
        body: 'They will not be able to call you or send you a request. They are not told.',
      }),
    },
    keysStored: (devices: number): string =>
      `Keys verified for ${devices === 1 ? '1 device' : `${devices} devices`}`,
    favourite: 'Favourite',
    favour: 'Add to favourites',
    unfavour: 'Remove from favourites',
    newcomer: 'New',
    neverSpoken: 'You have not spoken to this person before.',
    lookAlike: 'Look-alike',
    resembles: (handle: string, known: string): string =>
      `@${handle} is not @${known}, though the handle or name looks similar. Make sure who this is before you say anything private.`,
    keysPending: 'Keys will be verified before your first call',
  },

  directory: {
    empty: 'Nobody else has joined yet.',
    more: 'There are more people. Search to find them.',
    unreachable: 'The directory cannot be reached, so only people you know are shown.',
  },

  team: TEAM,
  meeting: MEETING,
  rooms: ROOMS,
  guest: GUEST,

  history: {
    tab: 'Recent',
    title: 'Recent calls',
    missed: (count: number): string => `${count} missed`,
    none: 'Calls you make and receive appear here.',
    direction: { incoming: 'Incoming', outgoing: 'Outgoing' },
    outcome: {
      missed: 'Missed',
      declined: 'Declined',
      cancelled: 'Cancelled',
      busy: 'Busy',
      noAnswer: 'No answer',
      blocked: 'Blocked',
      failed: 'Failed',
    } satisfies Record<Exclude<HistoryEntry['outcome'], 'completed'>, string>,
  },

  call: {
    label: 'Call',
    voice: 'Voice call',
    video: 'Video call',
    verifying: 'Verifying keys…',
    calling: 'Calling…',
    ringing: 'Ringing…',
    incomingVoice: 'Incoming voice call',
    incomingVideo: 'Incoming video call',
    connecting: 'Connecting…',
    duration: 'Call duration',
    encrypted: 'Verified and encrypted',
    code: (digits: string): string => `Code ${digits}`,
    codeHint: 'Read it out. If they see the same code, nobody is between you.',
    answer: 'Answer',
    answerWithoutVideo: 'Voice only',
    decline: 'Decline',
    hangUp: 'Hang up',
    mute: 'Mute',
    unmute: 'Unmute',
    cameraOn: 'Start video',
    cameraOff: 'Stop video',
    peerMuted: 'Muted',
    ownPicture: 'Your picture',
    peerPicture: 'Their picture',
    peerSound: 'Their sound',
    peerScreen: 'Their screen',
    speaking: 'Speaking',
    reconnecting: 'Reconnecting…',
    back: 'Back to the call',
    announce: (handle: string, shortcut: string): string =>
      `@${handle} is calling. Press ${shortcut} to answer.`,
    alongWith: (handles: string[]): string =>
      `Also in the call: ${handles.map((handle) => `@${handle}`).join(', ')}`,
    share: 'Share',
    stopSharing: 'Stop sharing',
    shareTitle: 'Share a screen or window',
    add: 'Add person',
    addTitle: 'Add someone to the call',
    nobodyToAdd: 'All of your contacts are here already.',
    gridView: 'Grid view',
    speakerView: 'Speaker view',
    hold: 'Hold',
    resume: 'Resume',
    held: 'You put this call on hold. Nobody can hear or see you.',
    peerHolds: 'On hold',
    waiting: (handle: string): string => `@${handle} is calling`,
    holdAndAnswer: 'Hold & answer',
    onHold: (handle: string): string => `Your call with @${handle} is on hold`,
    swap: 'Swap',
    member: {
      verifying: 'Verifying keys…',
      keysChanged: 'Keys changed',
      blocked: 'Not verified: cannot hear you',
      invited: 'Ringing…',
      joining: 'Joining…',
      shunned: 'Blocked: cannot hear you',
      away: 'Reconnecting…',
      leaving: 'Leaving…',
    },
    deviceProblem: {
      audio: {
        missing: 'No microphone was found, so nobody can hear you.',
        busy: 'Another app is using the microphone, so nobody can hear you.',
        denied: 'Pinline may not use the microphone. Allow it in your system’s privacy settings.',
      },
      video: {
        missing: 'No camera was found, so nobody can see you.',
        busy: 'Another app is using the camera, so nobody can see you.',
        denied: 'Pinline may not use the camera. Allow it in your system’s privacy settings.',
      },
      screen: {
        missing: 'That window has closed.',
        busy: 'That screen could not be shared.',
        denied: 'Pinline may not record the screen. Allow it in your system’s privacy settings.',
      },
    },
    undecryptable: 'What arrives from them cannot be decrypted, so it is not played.',
    missed: 'Missed call',
    offline: (handle: string): string =>
      `@${handle} is not online. It rings if they open Pinline now, and otherwise they will see a missed call.`,
    notRinging: (handle: string): string =>
      `It is not ringing for @${handle} yet. They may have lost their connection, or be checking your keys.`,
    guestOffline: 'Not online',
    failure: CALL_FAILURES,
    ended: {
      hungUp: 'Call ended',
      declined: 'Call declined',
      cancelled: 'Call cancelled',
      busy: 'Busy',
      noAnswer: 'No answer',
      unverified: 'Their app could not verify your keys',
      failed: 'The connection was lost',
      answeredElsewhere: 'Answered on another device',
      revoked: CALL_FAILURES.revoked.title,
      removed: CALL_FAILURES.removed.title,
      locked: CALL_FAILURES.locked.title,
      full: CALL_FAILURES.full.title,
    } satisfies Record<EndReason, string>,
  },

  gate: {
    changedTitle: 'Identity keys changed',
    changedLead: (handle: string): string =>
      `@${handle} has different devices from those you last verified. That is normal after a new computer, but it could be someone else. If in doubt, ask them another way first.`,
    firstLead: (handle: string): string =>
      `You have not yet accepted the keys of @${handle} on this computer. If in doubt, ask them another way whether these devices are theirs.`,
    notOneChain: 'These devices have not all approved each other, so one of them may belong to someone else.',
    approved: 'A device of theirs that you already trusted approved this change.',
    notApproved: 'No device that you already trusted approved this change.',
    added: 'Added',
    removed: 'Removed',
    endCall: 'End call',
    accept: 'Accept & continue',
    logUnreachable: (handle: string): Notice => ({
      title: 'Can’t verify',
      body: `The key server did not answer, so Pinline could not check the keys of @${handle}. Check your connection and try again.`,
    }),
    proofFailed: (handle: string): Notice => ({
      title: 'Someone may be listening',
      body: `The server could not prove that these keys belong to @${handle}, so the call was stopped. No sound or picture was sent. Tell them and your administrator another way.`,
    }),
    memberUnproven: (handle: string): Notice => ({
      title: 'Someone may be listening',
      body: `The server could not prove that the keys in this call belong to @${handle}. They get none of your sound or picture, but others here may have let them in. Hang up if in doubt.`,
    }),
    noDevices: (handle: string): Notice => ({
      title: 'Can’t verify',
      body: `The key server lists no device for @${handle}, so there is nobody to call.`,
    }),
    storageFailed: {
      title: 'Can’t save the keys',
      body: 'Pinline could not write to its trust store. Unlock your keychain, check that the disk has room, and try again.',
    },
    callFailed: 'The call could not be made',
  },

  quality: {
    grade: { good: 'Good connection', fair: 'Weak connection', poor: 'Poor connection' },
    loss: 'Packet loss',
    jitter: 'Jitter',
    roundTrip: 'Round trip',
    codec: 'Codec',
    route: 'Route',
    path: { tunnel: 'Through the server’s TLS port', turn: 'Through a TURN relay' },
    via: { janus: 'Through the server', direct: 'Between the apps' },
    percent: (share: number): string =>
      share.toLocaleString(undefined, { style: 'percent', maximumFractionDigits: 1 }),
    milliseconds: (count: number): string => `${count} ms`,
  },

  desktop: DESKTOP,
  sound: SOUND,

  settings: {
    title: 'Settings',
    you: 'You',
    changeName: 'Change your name',
    devices: 'Sound and video',
    device: { microphone: 'Microphone', speaker: 'Speaker', ringer: 'Ringer', camera: 'Camera' },
    systemDefault: 'System default',
    unplugged: (label: string): string => `${label} (unplugged)`,
    play: 'Play',
    playThrough: (device: string): string => `Play a test sound: ${device}`,
    test: 'Test microphone and camera',
    stopTest: 'Stop the test',
    startTest: 'Start the test',
    testQuestion: 'Turn on your microphone and camera?',
    testDetail: 'This is only a test. Nothing is sent to anyone.',
    level: 'Input level',
    calls: 'Calls and desktop',
    toggle: {
      noiseSuppression: { title: 'Noise suppression', body: 'Filters out fans and other steady sounds.' },
      strongNoiseSuppression: {
        title: 'Strong noise suppression',
        body: 'Also filters out typing and distant voices. It runs on this computer, and uses more of its processor.',
      },
      gainControl: {
        title: 'Automatic microphone level',
        body: 'Keeps your voice equally loud. Turn it off to set the level yourself.',
      },
      pushToTalk: {
        title: 'Push to talk',
        body: 'While you are muted and Pinline is in front, hold the space bar to speak.',
      },
      doNotDisturb: { title: 'Do not disturb', body: 'Callers find you busy, and you see a missed call.' },
      notifications: {
        title: 'Notifications',
        body: 'For incoming and missed calls, while Pinline is in the background.',
      },
      keepInTray: { title: 'Keep running in the tray', body: 'Calls still ring after you close the window.' },
      startAtLogin: {
        title: 'Start at login',
        body: 'Starts Pinline out of sight when you sign in to this computer.',
      },
      alwaysRelay: {
        title: 'Always use a relay',
        body: 'Never shows your network address to the person you call.',
      },
    },
    shortcuts: 'Keyboard shortcuts',
    muteShortcut: {
      title: 'Mute or unmute from any app',
      body: 'It works during a call, even while Pinline is hidden.',
    },
    chooseShortcut: 'Choose keys',
    pressShortcut: 'Press the keys…',
    shortcutRule: 'Use a function key, or a letter or digit with Ctrl, Alt or the system key.',
    clearShortcut: 'Remove',
    shortcutTaken: 'the system or another app has that shortcut. Choose another',
    shortcut: {
      answer: 'Answer',
      hangUp: 'Hang up or decline',
      mute: 'Mute or unmute',
      camera: 'Start or stop video',
      share: 'Share a screen',
      hold: 'Hold or resume',
      search: 'Search',
      addContact: 'Add a contact',
      settings: 'Settings',
    },
  },

  safety: {
    title: 'Safety number',
    lead: (handle: string): string =>
      `Compare this with @${handle}, in person or over something else that you trust. If it is the same for both of you, you have each other’s real keys.`,
    qr: 'The safety number as a QR code',
    mark: 'Mark as verified',
    unmark: 'Clear verification',
    marked: 'You have verified this contact',
  },

  devices: {
    title: 'Your devices',
    name: 'Device name',
    unnamed: 'Unknown device',
    thisOne: 'This computer',
    listing: {
      notListed: {
        title: 'This computer has not found itself in the key log',
        body: 'Until the server shows it your own keys, it could not warn you of a planted one, so it makes and takes no calls. Pinline keeps trying. If this lasts, tell your administrator.',
      },
      awaitingWitnesses: {
        title: 'Waiting for the key log’s witnesses',
        body: 'They have yet to confirm this computer’s new key, and calls can begin as soon as they have. If this lasts, tell your administrator that a witness may be down.',
      },
    },
    earlier: {
      title: 'Earlier keys',
      lead: 'Your handle had these keys before it was reset, oldest first. All are revoked now. Each reset that you asked for explains one key that nobody approved; any other could have been used to pose as you.',
      origin: {
        first: 'First key',
        approved: 'Approved by an earlier device',
        unapproved: 'Approved by nobody',
      },
      reviewed: 'I have checked these',
      note: 'Your account was reset. Check the keys that it had before.',
      alert: {
        title: 'Your handle once had a key that nobody approved',
        body: 'Unless it came from an earlier reset that you asked for, someone may have posed as you. Tell your contacts and your administrator.',
      },
    },
    revokeLinked:
      'It linked these devices. If it was stolen, they may be the thief’s, so they are revoked too unless you untick them.',
    strangersSince: (keys: string[]): string =>
      `Your account has also had ${keys.length === 1 ? 'a key' : 'keys'} that this computer never approved: ${keys.join(', ')}. If you did not ask for a reset, someone may be posing as you.`,
    standing: { unapproved: 'Not approved by you', unchecked: 'Not checked yet' },
    alert: {
      unapproved: {
        title: 'Someone added a key to your account',
        body: 'None of your devices approved it, and it could be used to take or make calls as you. Revoke it, and tell your contacts and your administrator.',
      },
      unchecked: {
        title: 'A new device is on your account',
        body: 'The server has not yet shown who approved it. If you did not link one, review it.',
      },
    },
    review: 'Review',
    revoke: 'Revoke',
    dismiss: 'Already revoked: dismiss',
    signOut: 'Sign out',
    confirmRevoke: {
      title: 'Revoke this device?',
      body: 'It is cut off at once, even in a call, and can never be used on your account again.',
    },
    confirmSignOut: {
      title: 'Sign out of this computer?',
      body: 'Its keys and history are erased for good, even if the server cannot be reached to revoke them. If it is your only device, you will need your administrator to reset your account.',
    },
    revokedTitle: 'This computer was revoked',
    revokedLead: (handle: string): string =>
      `It can no longer make or take calls as @${handle}. If you did not expect that, tell your administrator.`,
    startAgain: 'Erase and start again',
  },

  link: {
    title: 'Link another computer',
    lead: 'Paste this link into Pinline on the other computer. It works once, for 10 minutes.',
    label: 'Link for the other computer',
    compare: 'Check that both computers show this code, and confirm on each.',
    question: (code: string): string => `Does your other computer show ${code}?`,
    consequence: (name: string): string => `If you confirm, “${name}” can take and make calls as you.`,
    matches: 'The codes match',
    waiting: 'Waiting for the other computer…',
    done: 'The other computer is linked.',
    awaitingWitnesses:
      'Both computers have confirmed. Now the key log’s witnesses must confirm the new key. If this lasts, tell your administrator that a witness may be down.',
    joinTitle: (handle: string, server: string): string => `Link this computer to @${handle} on ${server}?`,
  },

  log: {
    title: 'Key log',
    entries: (count: number): string =>
      `${count.toLocaleString()} ${count === 1 ? 'entry' : 'entries'}, watched by this computer`,
    noWitness:
      'No independent witness checks this log. A server that showed people different logs would be caught only when they call each other.',
    witnessed: (quorum: number, names: string[]): string =>
      `Each day, at least ${quorum} of these witnesses must confirm it: ${names.join(', ')}.`,
    reading: 'Reading the key log. Calls wait until it is done.',
    exportEvidence: 'Save the evidence…',
    lost: (date: string): string =>
      `This computer’s record of the log was given up on ${date}, so it cannot tell whether the log was rewritten before then.`,
    profileBehind: {
      title: 'Someone you called has a newer server profile',
      body: 'Your server has not given it to this computer. Ask your administrator for the update file, and open it under Security.',
    },
    unproven: {
      title: 'The key log does not add up',
      body: 'The server sent something that it cannot prove, so calls may be stopped. Tell your administrator.',
    },
    problem: {
      logForked: {
        title: 'The server has been caught cheating',
        body: 'It signed two key logs that contradict each other, so calls are stopped. Save the evidence, and show it to someone you trust.',
      },
      logRolledBack: {
        title: 'The key log has gone backwards',
        body: 'The server now shows fewer keys than before, so calls are stopped. Tell your administrator.',
      },
      otherLog: {
        title: 'You are not on the same key log',
        body: 'One of you has an older server profile, so your keys cannot be compared and the call was stopped. Both of you should check for an update under Security. If that does not help, tell your administrator.',
      },
      notWitnessed: {
        title: 'The key log is not witnessed',
        body: 'Too few of its witnesses have confirmed it, so calls are stopped. Tell your administrator.',
      },
      staleCheckpoint: {
        title: 'The key log is out of date',
        body: 'Its witnesses have not confirmed it for over a day, so it could be hiding changes, and calls are stopped. Tell your administrator.',
      },
      wrongClock: {
        title: 'This computer’s clock seems to be wrong',
        body: 'Pinline cannot tell whether the key log is recent, so calls are stopped. Set the date and time, and try again.',
      },
    } satisfies Partial<Record<ProofErrorName, Notice>>,
  },

  notices: {
    logLost: {
      title: 'This computer’s record of the key log was lost',
      body: 'It cannot tell whether the log was rewritten before now. If you do not know how the file was lost, compare safety numbers with the people you call.',
    },
    noHandover: {
      title: 'Your other computer’s records did not arrive',
      body: 'Verified marks, blocks and nicknames were not carried over, so you will be asked to confirm each contact’s keys once. That happens when the other computer or the server needs an update.',
    },
  } satisfies Record<NoticeName, Notice>,

  security: {
    title: 'Security',
    connections: 'Connections',
    checking: 'Checking…',
    service: {
      api: 'Account and contacts',
      log: 'Key log',
      stomp: 'Ringing',
      janus: 'Call set-up',
    } satisfies Record<ServiceName, string>,
    state: {
      ca: 'Pinned by its CA',
      leaf: 'Pinned by its own key',
      none: 'Pinning is off in this build',
      unreachable: 'Cannot be reached',
    },
    until: (date: string): string => `valid until ${date}`,
    profile: 'Server profile',
    version: (serial: number): string => `version ${serial}`,
    profileLead:
      'It says which keys your server may use. Only an update signed by your administrator can change it.',
    upToDate: 'The profile is up to date.',
    checkForUpdate: 'Check for an update',
    importUpdate: 'Open an update file…',
    oldRuntime: (version: string): string =>
      `This copy runs on Electron ${version}, which no longer gets security fixes. Do not use it for private calls.`,
  },

  about: {
    title: 'About',
    version: (version: string): string => `Pinline ${version}`,
    off: 'This copy does not look for updates.',
    unchecked: 'Updates come from your own server.',
    current: 'Your server has no newer version.',
    downloading: (version: string): string =>
      `Downloading version ${version}. This waits while you are in a call.`,
    ready: (version: string): string => `Version ${version} is verified and ready to install.`,
    check: 'Check for updates',
    open: 'Open the installer',
    later: 'Later',
    exportDiagnostics: 'Export diagnostics…',
    diagnosticsHold: 'Saves versions and recent events, with no keys or names.',
    refused: {
      wrongSigner:
        'Your server offers an update that is not signed by this app’s release key. Tell your administrator.',
      otherChannel: 'Your server offers an update for another kind of build. Tell your administrator.',
      downgrade: 'Your server offers an older version, which is not installed.',
      wrongHash: 'The installer is not the file that was signed, so it is not offered. Check again.',
    },
  },

  updateRefused: {
    unsigned: 'That profile is not signed, so nothing was changed.',
    notNewer: 'That update is not newer than your profile, so nothing was changed.',
    skipsVersions: 'Open the earlier updates first. Nothing was changed.',
    wronglyChained: 'That update does not follow from your profile, so nothing was changed.',
    wrongSigner: 'That update was altered, or is not from your administrator. Nothing was changed.',
  } satisfies Record<UpdateFault, string>,

  connection: {
    online: 'Connected',
    connecting: 'Connecting…',
    offline: 'Offline',
    doNotDisturb: 'Do not disturb',
    refused: 'Refused',
  },
  retrying: 'Pinline keeps trying by itself.',

  refusal: {
    proxyDetected: {
      title: 'A proxy is in the way',
      body: 'Pinline never connects through a proxy, so nothing was sent. Turn the proxy off, or exempt your server from it.',
    },
    unknownHost: {
      title: 'Unknown server',
      body: 'Your server profile has no pins for this address, so nothing was sent. Ask your administrator for a new profile.',
    },
    untrustedChain: {
      title: 'The server’s certificate is not trusted',
      body: 'It is expired, for another name or from an unknown issuer, so nothing was sent. Check your clock, try another network, or tell your administrator.',
    },
    pinMismatch: {
      title: 'The server’s key is not the pinned one',
      body: 'Someone may be posing as your server, so nothing was sent. Try another network, and tell your administrator.',
    },
  } satisfies Record<RefusalName, Notice>,

  certificateOutOfDate: (now: string): Notice => ({
    title: 'The server’s certificate is not trusted at this date',
    body: `This computer’s clock says ${now}, and the certificate is not valid then, so nothing was sent. If the clock is wrong, set it. If it is right, tell your administrator.`,
  }),

  failure: {
    unreachable: 'The server cannot be reached. Check your connection.',
    profileMismatch:
      'The server’s profile does not match the invitation. Someone may be posing as the server, so your invitation code was not sent.',
    otherServer: 'This copy of Pinline works only with its own server, and the invitation is to another.',
    notAllowed: 'That is not possible right now.',
    internal: 'Something went wrong in Pinline. Try again.',
    invalidInput: (detail: string): string => `That doesn’t look right: ${detail}.`,
    server: 'The server refused the request. Try again later.',
  },

  serverError: {
    invalidInvitation: 'This invitation has been used or has expired. Ask for a new one.',
    tooManyDevices: 'This account has too many devices. Revoke one first.',
    tooManyRequests: 'Too many of your requests are still waiting. Withdraw some first.',
    logHalted: 'The server cannot add or revoke keys right now. Tell your administrator.',
    handleTaken: 'That handle is taken. Choose another.',
    unknownHandle: 'Nobody on this server has that handle.',
    noSuchRequest: 'That request has been withdrawn.',
    notAdmin: 'You are no longer an administrator.',
    notHost: 'You are no longer a host of this room.',
    roomChanged: 'Someone else has just changed this room. Close this and look at it again.',
    tooManyRooms: 'You host too many rooms. Delete one first.',
    tooManyLinks: 'This room has too many guest links. Revoke one first.',
    callFull: `${CALL_FAILURES.full.title}. ${CALL_FAILURES.full.body}`,
    invalidGuestLink: 'This link has expired or was revoked. Ask the host for a new one.',
    guestsForbidden: 'The administrator of this server has forbidden guests.',
    lobbyFull: 'Too many guests are waiting at this room. Try again in a minute.',
    notAContact: 'This person is no longer one of your contacts.',
    mediaUnavailable: 'This server cannot carry group calls. Its administrator needs to install Janus.',
    noRelay:
      'You chose to always use a relay, and this server has none that both apps can use. The server or the other app needs an update, or you can change the setting.',
    unauthorized: 'The server does not accept this device. Tell your administrator.',
    rateLimited: 'Too many attempts. Wait a minute and try again.',
  } satisfies Partial<Record<ApiErrorName, string>>,
  addSelf: 'That is your own handle.',

  storage: {
    keychainUnavailable: {
      title: 'Unlock your keychain',
      body: 'Pinline keeps your keys in the system keychain, which is locked or not running. Unlock it and try again, or restart Pinline. Nothing has been lost or changed.',
    },
    diskFailed: {
      title: 'Pinline can’t use its data folder',
      body: 'Check that the disk has room and that you may read and write the folder, then try again.',
    },
    file: {
      account: 'account file',
      identity: 'identity record',
      trust: 'trust store',
      contacts: 'contact list',
      history: 'call history',
      pins: 'record of announced pins',
      log: 'record of the key log',
      settings: 'settings file',
      rooms: 'list of rooms',
    },
    fileTitle: {
      missing: (file: string): string => `Your ${file} is missing`,
      damaged: (file: string): string => `Your ${file} is damaged`,
      rolledBack: (file: string): string => `Your ${file} was replaced by an older copy`,
      newerFormat: (file: string): string => `Your ${file} is from a newer Pinline`,
    },
    restore:
      'Pinline will not make calls without it. Put back the latest copy if you have one, then try again.',
    update: 'Update Pinline to open it. Nothing has been changed.',
    rebuild: 'Go on without it',
    rebuildTrust:
      'If you go on without it, Pinline asks you to confirm each contact’s keys at your next call.',
    rebuildLog:
      'If you go on without it, Pinline cannot tell whether the key log was rewritten before today, and says so under Security.',
    folder: (path: string): string => `Data folder: ${path}`,
  },
};
