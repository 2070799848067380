import {
  app,
  Menu,
  nativeImage,
  Notification,
  powerSaveBlocker,
  Tray,
  type BrowserWindow,
  type NativeImage,
} from 'electron';
import iconUrl from '../../../resources/icon.png?inline';
import { carriesMedia } from '../../core/call/machine.ts';
import { unseenMissedCalls } from '../../core/call/outcome.ts';
import type { AppState, CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { bringForward } from './window.ts';

export const appIcon = (): NativeImage => nativeImage.createFromDataURL(iconUrl);

const isRinging = ({ direction, phase }: CallView): boolean =>
  direction === 'incoming' && (phase.name === 'ringing' || phase.name === 'keysChanged');

/** Mirrors the app's state outside its window: tray, notifications, badge, and staying awake. */
export class Desktop {
  readonly #window: BrowserWindow;
  readonly #setDoNotDisturb: (isOn: boolean) => void;
  #tray: Tray | undefined;
  #ringing: { callId: string; notification: Notification | undefined } | undefined;
  #missed = 0;
  #wakeLock: number | undefined;
  #hidesOnClose = false;
  #wasInCall = false;

  constructor(window: BrowserWindow, setDoNotDisturb: (isOn: boolean) => void) {
    this.#window = window;
    this.#setDoNotDisturb = setDoNotDisturb;
    let isQuitting = false;
    app.on('before-quit', () => (isQuitting = true));
    window.on('close', (event) => {
      if (isQuitting || !this.#hidesOnClose) return;
      event.preventDefault();
      window.hide();
    });
  }

  reflect(state: AppState, change: Partial<AppState>): void {
    if (this.#window.isDestroyed()) return;
    const calls = [state.call, state.otherCall].filter((call) => call !== null);
    if (change.settings) this.#updateTray(state);
    if (change.history ?? change.settings) this.#countMissed(state);
    this.#announceRinging(state, calls.find(isRinging));
    const isInCall = calls.some(({ phase }) => carriesMedia(phase));
    this.#stayAwake(isInCall);
    // The button that leaves full screen goes with the call.
    if (this.#wasInCall && !isInCall && state.isFullScreen) this.#window.setFullScreen(false);
    this.#wasInCall = isInCall;
  }

  #updateTray({ settings }: AppState): void {
    this.#hidesOnClose = settings.keepInTray;
    if (!settings.keepInTray) {
      this.#tray?.destroy();
      this.#tray = undefined;
      return;
    }
    const show = (): void => bringForward(this.#window);
    this.#tray ??= new Tray(appIcon().resize({ width: process.platform === 'darwin' ? 18 : 32 })).on(
      'click',
      show,
    );
    this.#tray.setToolTip(app.name);
    this.#tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: text.desktop.open, click: show },
        {
          label: text.settings.toggle.doNotDisturb.title,
          type: 'checkbox',
          checked: settings.doNotDisturb,
          click: ({ checked }) => this.#setDoNotDisturb(checked),
        },
        { type: 'separator' },
        { label: text.desktop.quit, role: 'quit' },
      ]),
    );
  }

  #countMissed(state: AppState): void {
    const missed = unseenMissedCalls(state);
    if (missed.length > this.#missed && missed[0]) this.#notify(state, text.call.missed, missed[0].peer);
    app.setBadgeCount((this.#missed = missed.length));
  }

  #announceRinging(state: AppState, call: CallView | undefined): void {
    if (call?.id === this.#ringing?.callId) return;
    this.#ringing?.notification?.close();
    const title = call?.video ? text.call.incomingVideo : text.call.incomingVoice;
    this.#ringing = call && { callId: call.id, notification: this.#notify(state, title, call.peer) };
    // Never with focus: a key meant for another window could answer the call.
    if (call && !this.#window.isVisible()) this.#window.showInactive();
    this.#window.flashFrame(call !== undefined && !this.#window.isFocused());
  }

  /** Only the handle: the log vouches for it, and some desktops would read a name as markup. */
  #notify({ settings }: AppState, title: string, handle: string): Notification | undefined {
    if (
      !settings.notifications ||
      settings.doNotDisturb ||
      this.#window.isFocused() ||
      !Notification.isSupported()
    )
      return undefined;
    const notification = new Notification({ title, body: `@${handle}`, icon: appIcon(), silent: true });
    notification.on('click', () => bringForward(this.#window)).show();
    return notification;
  }

  #stayAwake(isInCall: boolean): void {
    if (isInCall) this.#wakeLock ??= powerSaveBlocker.start('prevent-display-sleep');
    else if (this.#wakeLock !== undefined) {
      powerSaveBlocker.stop(this.#wakeLock);
      this.#wakeLock = undefined;
    }
  }
}
