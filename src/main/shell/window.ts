import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { app, BrowserWindow, nativeTheme, screen, type Session, type WebPreferences } from 'electron';
import { restoreWindow, SMALLEST, USUAL, type WindowState } from '../../core/desktop/window-state.ts';
import { appIcon } from './icon.ts';

export const windowStatePath = (): string => join(app.getPath('userData'), 'window.json');

export function rememberedWindow(): WindowState {
  const screens = screen.getAllDisplays().map(({ workArea }) => workArea);
  try {
    return restoreWindow(JSON.parse(readFileSync(windowStatePath(), 'utf8')), screens);
  } catch {
    return restoreWindow(undefined, screens);
  }
}

export const confinedTo = (session: Session, preload: string): WebPreferences => ({
  session,
  preload,
  sandbox: true,
  contextIsolation: true,
  nodeIntegration: false,
  webviewTag: false,
  spellcheck: false,
  devTools: __CHANNEL__ !== 'production',
});

export function createWindow(
  session: Session,
  preload: string,
  { bounds, frame = { x: 0, y: 0 }, isMaximized, zoom }: WindowState,
  isHidden: boolean,
): BrowserWindow {
  const window = new BrowserWindow({
    ...(bounds ? { ...bounds, x: bounds.x - frame.x, y: bounds.y - frame.y } : USUAL),
    icon: appIcon(),
    show: !isHidden,
    minWidth: SMALLEST.width,
    minHeight: SMALLEST.height,
    autoHideMenuBar: true,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#15191b' : '#ffffff',
    // A call goes on, and rings, behind other windows.
    webPreferences: { ...confinedTo(session, preload), zoomFactor: zoom, backgroundThrottling: false },
  });
  // Maximizing would show a hidden window.
  if (isMaximized && isHidden) window.once('show', () => window.maximize());
  else if (isMaximized) window.maximize();
  return window;
}

export function bringForward(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  window.show();
}
