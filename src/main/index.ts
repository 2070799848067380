import { join, resolve } from 'node:path';
import { app, Menu } from 'electron';
import { IDENTITIES, registrationFor, startsHidden } from '../core/desktop/system.ts';
import { messageOf } from '../core/parse.ts';
import { log } from './log.ts';
import type { Open } from './serve-window.ts';
import { listenForLinks } from './shell/links.ts';
import { lockDown } from './shell/lockdown.ts';
import { createPageSession, declarePageScheme, firstScriptServed, PAGE_URL } from './shell/page-session.ts';
import { asksForRemoteDebugging } from './shell/switches.ts';
import { SYSTEM } from './shell/system.ts';
import { createWindow, rememberedWindow } from './shell/window.ts';
import { readEarly } from './storage/early-reads.ts';

function register(): void {
  const { appUserModelId, desktopName } = registrationFor(SYSTEM, __CHANNEL__);
  app.setName(IDENTITIES[__CHANNEL__].productName);
  if (appUserModelId) app.setAppUserModelId(appUserModelId);
  if (desktopName) app.setDesktopName(desktopName);
}

async function run(): Promise<Open> {
  await app.whenReady();
  const session = createPageSession(join(__dirname, '../renderer'));
  const isHidden = startsHidden(SYSTEM, process.argv, () => app.getLoginItemSettings().wasOpenedAtLogin);
  const remembered = rememberedWindow();
  const window = createWindow(session, join(__dirname, '../preload/index.cjs'), remembered, isHidden);
  const loading = window.loadURL(PAGE_URL);
  const dataFolder = join(app.getPath('userData'), 'account');
  const earlyReads = readEarly(app.name, dataFolder);
  // Most of the main process's code loads while the page runs its own.
  await Promise.race([firstScriptServed(session), loading]);
  return (await import('./serve-window.ts')).serveWindow(window, loading, {
    remembered,
    isHidden,
    dataFolder,
    earlyReads,
  });
}

register();
const chosenFolder = app.commandLine.getSwitchValue('user-data-dir');
app.setPath('userData', chosenFolder ? resolve(chosenFolder) : join(app.getPath('appData'), app.name));

// Not `isPackaged`, which goes by the name of the executable.
const isInstalled = app.getAppPath().endsWith('.asar');

if (__CHANNEL__ === 'production' && isInstalled && asksForRemoteDebugging()) {
  log('remote debugging is refused');
  app.exit(1);
} else if (app.requestSingleInstanceLock()) {
  // The lock keeps two processes from overwriting each other's files and counters.
  lockDown();
  // The tunnel begins on loopback, and must work on a computer that has no other address that Chromium would use.
  app.commandLine.appendSwitch('allow-loopback-in-peer-connection');
  declarePageScheme();
  // The default menu offers Reload and developer tools. The app's own comes with the rest of its code.
  Menu.setApplicationMenu(null);
  const running = run().catch((error: unknown) => {
    log('start failed', { cause: messageOf(error) });
    app.exit(1);
  });
  listenForLinks((link) => void running.then((open) => open?.(link)));
} else {
  app.quit();
}
