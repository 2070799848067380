export const DESKTOP = {
  open: 'Open Pinline',
  show: 'Show',
  intoRoom: 'Asks you to join a room',
  resembles: (handle: string): string => `Not @${handle}, but looks like it`,
  live: { microphone: 'Microphone on', muted: 'Muted', camera: 'Camera on', screen: 'Sharing' },
  inCall: (name: string, isMuted: boolean): string => `In a call: ${name}${isMuted ? ' (muted)' : ''}`,
  missed: (count: number): string => (count === 1 ? '1 missed call' : `${count} missed calls`),
  quitQuestion: 'End the call and quit Pinline?',
  quitDetail: 'To stay in the call with the window out of the way, minimize it.',
  endAndQuit: 'End call and quit',
  menu: {
    file: '&File',
    view: '&View',
    settings: 'Settings…',
    quit: 'Quit',
    zoomIn: 'Zoom In',
    zoomOut: 'Zoom Out',
    actualSize: 'Actual Size',
  },
  addToCall: 'Add to the call',
  inTheCall: 'They are in your call.',
  endCallFirst: 'End your call to ring them.',
};

export const SOUND = {
  devices: 'Devices',
  volume: (name: string): string => `Volume of ${name}`,
  volumes: 'Volumes',
  hint: {
    talkingMuted: 'You are muted, so nobody hears you.',
    silence:
      'Your microphone gives only silence. Check its own mute switch, or choose another under Devices.',
  },
  fellBack:
    'This computer could not keep up with strong noise suppression, so it is off for the rest of this call.',
  shortcutRefused: 'Your mute shortcut does not work now, because the system or another app has it.',
  shareSound: 'Share this computer’s sound too',
  noScreenSound:
    'The screen is shared without sound, because this system cannot leave the call itself out of it.',
};
