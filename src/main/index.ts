import './runtime.ts';
import { join, resolve } from 'node:path';
import { app, powerMonitor } from 'electron';
import { messageOf } from '../core/parse.ts';
import type { Channel, OpenedLink } from '../core/protocol/app-state.ts';
import type { Emit } from '../core/protocol/ipc.ts';
import { Application } from './application.ts';
import { readBuiltIn } from './built-in.ts';
import { inBackground } from './failures.ts';
import { handlersFor } from './ipc/handlers.ts';
import { registerHandlers } from './ipc/registrar.ts';
import { log } from './log.ts';
import { CapturePolicy } from './shell/capture.ts';
import { appIcon, Desktop } from './shell/desktop.ts';
import { dialogsOver } from './shell/dialogs.ts';
import { listenForLinks } from './shell/links.ts';
import { lockDown } from './shell/lockdown.ts';
import { createPageSession, declarePageScheme, isPageUrl, PAGE_URL } from './shell/page-session.ts';
import { asksForRemoteDebugging } from './shell/switches.ts';
import { bringForward, createWindow, installMenu } from './shell/window.ts';
import { systemKeychain } from './storage/keychain.ts';

/** The name also picks the data folder and the keychain service, so channels never share an account. */
const APP_NAMES: Record<Channel, string> = {
  production: 'Pinline',
  qa: 'Pinline QA',
  development: 'Pinline Dev',
};

/** Returns what a link, or a second start, does. */
async function run(): Promise<(link: OpenedLink | undefined) => void> {
  await app.whenReady();
  const capture = new CapturePolicy(() => application.account?.calls.mayCapture ?? false);
  const session = createPageSession(join(__dirname, '../renderer'), capture);
  const window = createWindow(session, join(__dirname, '../preload/index.cjs'), appIcon());
  const page = window.webContents;
  const emit: Emit = (name, payload) => {
    if (!window.isDestroyed()) page.send(`pinline:${name}`, payload);
  };
  const dialogs = dialogsOver(window);
  const dataFolder = join(app.getPath('userData'), 'account');
  const application: Application = new Application({
    dataFolder,
    updateFolder: join(app.getPath('userData'), 'updates'),
    builtIn: readBuiltIn(join(__dirname, '..')),
    keychain: systemKeychain(app.name),
    dialogs,
    emit,
  });
  const desktop = new Desktop(window, (doNotDisturb) => {
    if (application.account)
      inBackground('saving a setting', application.account.changeSettings({ doNotDisturb }));
  });
  application.state.watch((state, change) => desktop.reflect(state, change));

  registerHandlers(
    handlersFor(application, { capture, dialogs }),
    ({ sender, senderFrame }) =>
      sender === page && senderFrame?.parent === null && isPageUrl(senderFrame.url),
  );
  page.on('did-navigate', () => application.account?.calls.loseMedia());
  page.on('render-process-gone', (_event, { reason }) => {
    application.account?.calls.loseMedia();
    if (reason !== 'launch-failed' && reason !== 'clean-exit') page.reload();
  });
  powerMonitor.on('resume', () => application.account?.reconnect());
  app.on('window-all-closed', () => app.quit());
  app.once('will-quit', (event) => {
    event.preventDefault();
    void Promise.resolve(application.account?.close()).finally(() => app.exit(0));
  });
  await Promise.all([page.loadURL(PAGE_URL), application.load()]);
  log('started', { screen: application.state.current.screen.name });
  return (openedLink) => {
    if (openedLink) application.state.update({ openedLink });
    bringForward(window);
  };
}

app.setName(APP_NAMES[__CHANNEL__]);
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
  declarePageScheme();
  installMenu();
  const running = run().catch((error: unknown) => {
    log('start failed', { cause: messageOf(error) });
    app.exit(1);
  });
  listenForLinks((link) => void running.then((open) => open?.(link)));
} else {
  app.quit();
}
