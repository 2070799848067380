import { app, Notification, type BrowserWindow } from 'electron';
import { unseenMissedCalls } from '../../core/call/outcome.ts';
import { ringingCall, ringingTitle } from '../../core/desktop/signs.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { appIcon } from './icon.ts';

const MAX_KEPT = 20;

/** The system's notifications for ringing and missed calls, and the count on the app's icon. */
export class Notifications {
  readonly #window: BrowserWindow;
  readonly #onClick: (isMissed: boolean) => void;
  #ringing: { callId: string; notification: Notification | undefined } | undefined;
  /** One that nothing refers to is collected, and a click on it then does nothing. */
  #ofMissed: Notification[] = [];
  #missed = 0;

  constructor(window: BrowserWindow, onClick: (isMissed: boolean) => void) {
    this.#window = window;
    this.#onClick = onClick;
  }

  reflect(state: AppState, change: Partial<AppState>): void {
    if (change.history ?? change.settings) this.#countMissed(state);
    const call = ringingCall(state);
    if (call?.id === this.#ringing?.callId) return;
    this.#ringing?.notification?.close();
    this.#ringing = call && {
      callId: call.id,
      notification: this.#notify(state, ringingTitle(call), call.peer, false),
    };
    this.#window.flashFrame(call !== undefined && !this.#window.isFocused());
  }

  #countMissed(state: AppState): void {
    const missed = unseenMissedCalls(state);
    const notification =
      missed.length > this.#missed &&
      missed[0] &&
      this.#notify(state, text.call.missed, missed[0].peer, true);
    if (notification) this.#ofMissed.push(notification);
    for (const old of this.#ofMissed.splice(0, this.#ofMissed.length - (missed.length > 0 ? MAX_KEPT : 0)))
      old.close();
    app.setBadgeCount((this.#missed = missed.length));
  }

  /** Only the handle: the log vouches for it, and some desktops would read a name as markup. */
  #notify(
    { settings }: AppState,
    title: string,
    handle: string,
    isMissed: boolean,
  ): Notification | undefined {
    if (
      !settings.notifications ||
      settings.doNotDisturb ||
      this.#window.isFocused() ||
      !Notification.isSupported()
    )
      return undefined;
    const notification = new Notification({ title, body: `@${handle}`, icon: appIcon(), silent: true });
    notification.on('click', () => this.#onClick(isMissed)).show();
    return notification;
  }
}
