import type { Channel } from '../channel.ts';
// Where the three systems differ. Each decision is a function, so that all of them can be tested on any one.

export type System = 'macos' | 'windows' | 'x11' | 'wayland';

type Environment = Partial<Record<'XDG_SESSION_TYPE' | 'WAYLAND_DISPLAY', string>>;

/** A Wayland session counts even under XWayland, since screens are shared through its portal either way. */
export function systemOf(platform: string, env: Environment): System {
  if (platform === 'darwin') return 'macos';
  if (platform === 'win32') return 'windows';
  return env.XDG_SESSION_TYPE === 'wayland' || (env.WAYLAND_DISPLAY && env.XDG_SESSION_TYPE !== 'x11')
    ? 'wayland'
    : 'x11';
}

/** Nothing is shared, so the channels install side by side. `productName` also picks the data folder and the keychain service. */
export const IDENTITIES = {
  production: { name: 'pinline', productName: 'Pinline', appId: 'org.pinline.app' },
  qa: { name: 'pinline-qa', productName: 'Pinline QA', appId: 'org.pinline.app.qa' },
  development: { name: 'pinline-dev', productName: 'Pinline Dev', appId: 'org.pinline.app.dev' },
} satisfies Record<Channel, object>;

/** Windows shows no notification without the installer's ID, and a portal knows an app by its desktop file. */
export function registrationFor(
  system: System,
  channel: Channel,
): { appUserModelId?: string; desktopName?: string } {
  const { appId, name } = IDENTITIES[channel];
  if (system === 'macos') return {};
  return system === 'windows' ? { appUserModelId: appId } : { desktopName: `${name}.desktop` };
}

/** On Wayland a window that appears takes the focus, and with it keys that were meant for another. */
export const canShowWithoutFocus = (system: System): boolean => system !== 'wayland';

/** Listing screens opens the portal's own picker there, so a second picker would only ask again. */
export const systemPicksScreen = (system: System): boolean => system === 'wayland';

/** Electron can capture what the computer plays on these. */
export const sharesSound = (system: System): boolean => system === 'windows' || system === 'macos';

export type Closing = 'close' | 'ask' | 'hide' | 'leaveFullScreenThenHide';

export function closingFor(
  system: System,
  now: { keepsInTray: boolean; isInCall: boolean; isFullScreen: boolean },
): Closing {
  if (!now.keepsInTray) return now.isInCall ? 'ask' : 'close';
  // Hiding a full-screen window on macOS leaves its space behind, black.
  return system === 'macos' && now.isFullScreen ? 'leaveFullScreenThenHide' : 'hide';
}

export const HIDDEN_SWITCH = '--hidden';

/** macOS passes no arguments to a login item, and tells the app instead. */
export const startsHidden = (
  system: System,
  args: readonly string[],
  wasOpenedAtLogin: () => boolean,
): boolean => args.includes(HIDDEN_SWITCH) || (system === 'macos' && wasOpenedAtLogin());

/** For an app that started hidden, once it knows its state. It must never be out of reach, or be stuck unseen. */
export function firstAppearance(now: {
  isSignedIn: boolean;
  keepsInTray: boolean;
}): 'hidden' | 'minimized' | 'shown' {
  if (!now.isSignedIn) return 'shown';
  return now.keepsInTray ? 'hidden' : 'minimized';
}

const RENAME_PAUSES_MS = [10, 20, 40, 80, 160, 320, 640];

/** A virus scanner on Windows holds a new file open for a moment. Undefined means that the failure stands. */
export const pauseBeforeRenameRetry = (
  platform: string,
  code: string | undefined,
  failures: number,
): number | undefined =>
  platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(code ?? '')
    ? RENAME_PAUSES_MS[failures]
    : undefined;
