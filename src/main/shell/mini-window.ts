import { join } from 'node:path';
import { BrowserWindow, screen, type Session } from 'electron';
import type { MiniAction, MiniView } from '../../core/desktop/mini-view.ts';
import { createPageSession, pageUrl } from './page-session.ts';
import { confinedTo } from './window.ts';

const HEIGHT = 68;
const MARGIN = 12;
// The main window and the ringtone come first.
const OPEN_AFTER_MS = 200;

/** It has no permission of any kind. */
let session: Session | undefined;

export interface MiniWindowParts {
  width: number;
  /** Counted from the top of the screen. */
  row: number;
  onPress: (action: MiniAction, callId: string) => void;
  /** It was closed from outside, or its page died. */
  onLost: () => void;
}

/**
 * A small window on top of all others that never takes the focus. It exists only while it has something to show. Its
 * page has no access to the app's bridge, and can only press the buttons that it is showing.
 */
export class MiniWindow {
  readonly #parts: MiniWindowParts;
  #view: MiniView | undefined;
  #window: BrowserWindow | undefined;
  #opening: NodeJS.Timeout | undefined;

  constructor(parts: MiniWindowParts) {
    this.#parts = parts;
  }

  show(view: MiniView | undefined): void {
    if (JSON.stringify(view) === JSON.stringify(this.#view)) return;
    this.#view = view;
    if (!view) this.#close();
    else if (this.#window) this.#window.webContents.send('pinline:view', view);
    else this.#opening ??= setTimeout(() => this.#open(), OPEN_AFTER_MS);
  }

  #close(): void {
    const window = this.#window;
    clearTimeout(this.#opening);
    this.#opening = this.#window = undefined;
    if (window && !window.isDestroyed()) window.destroy();
  }

  #open(): void {
    const { width, row, onPress, onLost } = this.#parts;
    const area = screen.getDisplayNearestPoint(screen.getCursorScreenPoint()).workArea;
    session ??= createPageSession(join(__dirname, '../renderer'));
    const window = (this.#window = new BrowserWindow({
      ...{
        width,
        height: HEIGHT,
        x: Math.round(area.x + (area.width - width) / 2),
        y: area.y + MARGIN + row * (HEIGHT + MARGIN),
      },
      ...{
        show: false,
        frame: false,
        focusable: false,
        resizable: false,
        minimizable: false,
        maximizable: false,
        fullscreenable: false,
      },
      ...{ alwaysOnTop: true, skipTaskbar: true, acceptFirstMouse: true, backgroundColor: '#0d1617' },
      webPreferences: confinedTo(session, join(__dirname, '../preload/mini.cjs')),
    }));
    const page = window.webContents;
    const lose = (): void => {
      if (this.#window !== window) return;
      this.#close();
      onLost();
    };
    window.setVisibleOnAllWorkspaces(true, { visibleOnFullScreen: true, skipTransformProcessType: true });
    window.on('closed', lose);
    page.on('render-process-gone', lose);
    page.ipc.on('pinline:press', (_event, action: unknown) => {
      const pressed = this.#view?.buttons.find((button) => button.action === action);
      if (pressed && this.#view) onPress(pressed.action, this.#view.callId);
    });
    window.loadURL(pageUrl('mini')).then(() => {
      if (this.#window !== window) return;
      page.send('pinline:view', this.#view);
      window.showInactive();
    }, lose);
  }
}
