import { BrowserWindow, Menu, nativeTheme, type NativeImage, type Session } from 'electron';

/** The default menu offers Reload and developer tools. macOS needs a menu for Copy, Paste and Quit. */
export function installMenu(): void {
  if (__CHANNEL__ === 'development') return;
  const roles = ['appMenu', 'editMenu', 'windowMenu'] as const;
  Menu.setApplicationMenu(
    process.platform === 'darwin' ? Menu.buildFromTemplate(roles.map((role) => ({ role }))) : null,
  );
}

export function createWindow(session: Session, preload: string, icon: NativeImage): BrowserWindow {
  return new BrowserWindow({
    icon,
    width: 960,
    height: 660,
    minWidth: 680,
    minHeight: 520,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#15191b' : '#ffffff',
    webPreferences: {
      session,
      preload,
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      webviewTag: false,
      spellcheck: false,
      devTools: __CHANNEL__ !== 'production',
      // A call goes on, and rings, behind other windows.
      backgroundThrottling: false,
    },
  });
}

export function bringForward(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  window.show();
}
