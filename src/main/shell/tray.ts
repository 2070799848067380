import { app, Menu, nativeImage, Tray, type NativeImage } from 'electron';
import { callBar, trayStatus, type TrayLook } from '../../core/desktop/signs.ts';
import type { MiniAction } from '../../core/desktop/mini-view.ts';
import { withBadge } from '../../core/desktop/tray-picture.ts';
import type { AppState } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';
import { appIcon } from './icon.ts';
import { SYSTEM } from './system.ts';

export interface TrayActions {
  open: () => void;
  press: (action: MiniAction, callId: string) => void;
  setDoNotDisturb: (isOn: boolean) => void;
  quit: () => void;
}

// Drawing the icon and building the menu take long enough to delay the first word of a call.
const REDRAW_AFTER_MS = 300;

function pictureOf(look: TrayLook): NativeImage {
  const [width, scaleFactor] = SYSTEM === 'macos' ? [36, 2] : [32, 1];
  const pixels = withBadge(appIcon().resize({ width, height: width }).toBitmap(), look);
  return nativeImage.createFromBitmap(Buffer.from(pixels), { width, height: width, scaleFactor });
}

/** The icon in the tray, for as long as the user wants one. */
export class TrayIcon {
  readonly #actions: TrayActions;
  #tray: Tray | undefined;
  #shown = '';
  #due: AppState | undefined;

  constructor(actions: TrayActions) {
    this.#actions = actions;
  }

  reflect(state: AppState): void {
    if (!this.#tray) return this.#draw(state);
    if (!this.#due) setTimeout(() => this.#due && this.#draw(this.#due), REDRAW_AFTER_MS).unref();
    this.#due = state;
  }

  #draw(state: AppState): void {
    this.#due = undefined;
    const { keepInTray, doNotDisturb } = state.settings;
    const [{ look, words }, bar] = [trayStatus(state), callBar(state, true)];
    const shown = JSON.stringify([keepInTray, doNotDisturb, look, words, bar]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    if (!keepInTray) {
      this.#tray?.destroy();
      this.#tray = undefined;
      return;
    }
    const { open, press, setDoNotDisturb, quit } = this.#actions;
    const tray = (this.#tray ??= new Tray(nativeImage.createEmpty()).on('click', open));
    const inCall = bar?.buttons
      .filter(({ action }) => action !== 'open')
      .map(({ action, label }) => ({ label, click: () => press(action, bar.callId) }));
    tray.setImage(pictureOf(look));
    tray.setToolTip(`${app.name}: ${words}`);
    tray.setContextMenu(
      Menu.buildFromTemplate([
        // Many Linux trays show no tool tip. A lone ampersand would mark an access key.
        { label: words.replaceAll('&', '&&'), enabled: false },
        { label: text.desktop.open, click: open },
        ...(inCall ?? []),
        {
          label: text.settings.toggle.doNotDisturb.title,
          type: 'checkbox',
          checked: doNotDisturb,
          click: ({ checked }) => setDoNotDisturb(checked),
        },
        { type: 'separator' },
        { label: text.desktop.menu.quit, click: quit },
      ]),
    );
  }
}
