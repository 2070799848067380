import { app, BrowserWindow, powerSaveBlocker } from 'electron';
import type { MiniAction } from '../../core/desktop/mini-view.ts';
import { callBar, liveCall, ringingCard } from '../../core/desktop/signs.ts';
import { closingFor, firstAppearance } from '../../core/desktop/system.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import type { Command, Emit } from '../../core/protocol/ipc.ts';
import { inBackground } from '../failures.ts';
import type { StateStore } from '../state-store.ts';
import type { Dialogs } from './dialogs.ts';
import { MiniWindow } from './mini-window.ts';
import { MuteShortcut } from './mute-shortcut.ts';
import { Notifications } from './notifications.ts';
import { SYSTEM } from './system.ts';
import { TrayIcon } from './tray.ts';
import { bringForward } from './window.ts';

export interface DesktopParts {
  window: BrowserWindow;
  state: StateStore;
  dialogs: Dialogs;
  emit: Emit;
  answer: (callId: string) => void;
  hangUp: (callId: string) => void;
  setDoNotDisturb: (isOn: boolean) => void;
}

/** Mirrors the app's state outside its window, and decides what closing that window means. */
export class Desktop {
  readonly muteShortcut = new MuteShortcut(() => this.#command('toggleMute'));
  readonly #parts: DesktopParts;
  readonly #tray: TrayIcon;
  readonly #notifications: Notifications;
  readonly #card: MiniWindow;
  readonly #bar: MiniWindow;
  #wakeLock: number | undefined;
  #isQuitting = false;
  #isAsking = false;

  constructor(parts: DesktopParts) {
    const { window, state, setDoNotDisturb } = (this.#parts = parts);
    const open = (): void => bringForward(window);
    const onPress = (action: MiniAction, callId: string): void => this.#press(action, callId);
    this.#tray = new TrayIcon({ open, press: onPress, setDoNotDisturb, quit: () => this.quit() });
    this.#notifications = new Notifications(window, (isMissed) =>
      isMissed ? this.open('showHistory') : open(),
    );
    this.#card = new MiniWindow({ width: 440, row: 1, onPress, onLost: () => undefined });
    // A live microphone must have some sign on the screen.
    this.#bar = new MiniWindow({ width: 600, row: 0, onPress, onLost: () => this.#isQuitting || open() });

    app.on('before-quit', () => {
      this.#isQuitting = true;
      this.#reflectWindows(state.current);
    });
    window.on('close', (event) => this.#isQuitting || this.#close(event));
    window.on('closed', () => {
      // Electron would wait for ever for a small window that opened just as the app began to quit.
      for (const other of BrowserWindow.getAllWindows()) other.destroy();
      app.quit();
    });
    const look = (): void => this.#noteWindow();
    window
      .on('show', look)
      .on('hide', look)
      .on('minimize', look)
      .on('restore', look)
      .on('focus', look)
      .on('blur', look);
    window.on('enter-full-screen', () => state.update({ isFullScreen: true }));
    window.on('leave-full-screen', () => state.update({ isFullScreen: false }));
    state.watch((now, change) => this.#reflect(now, change));
  }

  /** For an app that was started hidden, once its state is known. */
  appear(): void {
    const { window, state } = this.#parts;
    const { screen, settings } = state.current;
    const appearance = firstAppearance({
      isSignedIn: screen.name === 'home',
      keepsInTray: settings.keepInTray,
    });
    if (appearance === 'shown') window.show();
    if (appearance === 'minimized' && !window.isVisible()) {
      window.showInactive();
      window.minimize();
    }
    this.#noteWindow();
  }

  open(command: Command): void {
    bringForward(this.#parts.window);
    this.#command(command);
  }

  quit(): void {
    const { state, dialogs, window } = this.#parts;
    if (!liveCall(state.current)) return app.quit();
    if (this.#isAsking) return;
    this.#isAsking = true;
    bringForward(window);
    const asking = dialogs.confirmQuit().finally(() => (this.#isAsking = false));
    inBackground(
      'asking whether to quit',
      asking.then((isConfirmed) => isConfirmed && app.quit()),
    );
  }

  #close(event: { preventDefault: () => void }): void {
    const { window, state } = this.#parts;
    const closing = closingFor(SYSTEM, {
      keepsInTray: state.current.settings.keepInTray && state.current.screen.name !== 'starting',
      isInCall: liveCall(state.current) !== undefined,
      isFullScreen: window.isFullScreen(),
    });
    if (closing === 'close') return;
    event.preventDefault();
    if (closing === 'ask') this.quit();
    else if (closing === 'hide') window.hide();
    else window.once('leave-full-screen', () => window.hide()).setFullScreen(false);
  }

  #command(command: Command): void {
    this.#parts.emit('command', command);
  }

  #press(action: MiniAction, callId: string): void {
    const { window, answer, hangUp } = this.#parts;
    if (action === 'decline' || action === 'hangUp') return hangUp(callId);
    if (action === 'answer') answer(callId);
    if (action === 'answer' || action === 'open') bringForward(window);
    else this.#command(action);
  }

  #noteWindow(): void {
    const { window, state } = this.#parts;
    if (window.isDestroyed()) return;
    const isWindowHidden = !window.isVisible() || window.isMinimized();
    if (isWindowHidden === state.current.isWindowHidden) this.#reflectWindows(state.current);
    else state.update({ isWindowHidden });
  }

  #reflect(state: AppState, change: Partial<AppState>): void {
    const { window, state: store } = this.#parts;
    if (window.isDestroyed()) return;
    this.#tray.reflect(state);
    this.#notifications.reflect(state, change);
    this.#reflectWindows(state);
    const isInCall = liveCall(state) !== undefined;
    if (isInCall) this.#wakeLock ??= powerSaveBlocker.start('prevent-display-sleep');
    else if (this.#wakeLock !== undefined) {
      this.#wakeLock = void powerSaveBlocker.stop(this.#wakeLock);
      // The button that leaves full screen goes with the call.
      if (state.isFullScreen) window.setFullScreen(false);
    }
    const isMuteShortcutRefused = !this.muteShortcut.hold(isInCall ? state.settings.muteShortcut : '');
    if (isMuteShortcutRefused !== state.isMuteShortcutRefused) store.update({ isMuteShortcutRefused });
  }

  #reflectWindows(state: AppState): void {
    const { window } = this.#parts;
    const isOver = this.#isQuitting || window.isDestroyed();
    this.#card.show(
      isOver ? undefined : ringingCard(SYSTEM, state, window.isFocused() && !state.isWindowHidden),
    );
    this.#bar.show(isOver ? undefined : callBar(state, state.isWindowHidden));
  }
}
