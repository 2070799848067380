import './webcrypto.ts';
import { join, resolve } from 'node:path';
import { app } from 'electron';
import { messageOf } from '../core/parse.ts';
import type { Channel } from '../core/protocol/app-state.ts';
import type { Emit } from '../core/protocol/ipc.ts';
import { Application } from './application.ts';
import { handlersFor } from './ipc/handlers.ts';
import { registerHandlers } from './ipc/registrar.ts';
import { log } from './log.ts';
import { dialogsOver } from './shell/dialogs.ts';
import { lockDown } from './shell/lockdown.ts';
import { createPageSession, declarePageScheme, isPageUrl, PAGE_URL } from './shell/page-session.ts';
import { bringForward, createWindow, installMenu } from './shell/window.ts';
import { systemKeychain } from './storage/keychain.ts';

/** The name also picks the data folder and the keychain service, so channels never share an account. */
const APP_NAMES: Record<Channel, string> = {
  production: 'Pinline',
  qa: 'Pinline QA',
  development: 'Pinline Dev',
};

async function run(): Promise<void> {
  await app.whenReady();
  const emit: Emit = (name, payload) => {
    if (!window.isDestroyed()) window.webContents.send(`pinline:${name}`, payload);
  };

  const session = createPageSession(
    join(__dirname, '../renderer'),
    () => application.account?.calls.mayCapture ?? false,
  );
  const window = createWindow(session, join(__dirname, '../preload/index.cjs'));
  const page = window.webContents;
  const dataFolder = join(app.getPath('userData'), 'account');
  const application: Application = new Application({
    dataFolder,
    keychain: systemKeychain(app.name),
    dialogs: dialogsOver(window),
    emit,
  });

  registerHandlers(
    handlersFor(application),
    ({ sender, senderFrame }) =>
      sender === page && senderFrame?.parent === null && isPageUrl(senderFrame.url),
  );
  page.on('did-navigate', () => application.account?.calls.loseMedia());
  page.on('render-process-gone', (_event, { reason }) => {
    application.account?.calls.loseMedia();
    if (reason !== 'launch-failed' && reason !== 'clean-exit') page.reload();
  });
  app.on('second-instance', () => bringForward(window));
  app.on('window-all-closed', () => app.quit());
  app.once('will-quit', (event) => {
    event.preventDefault();
    void Promise.resolve(application.account?.close()).finally(() => app.exit(0));
  });
  await Promise.all([page.loadURL(PAGE_URL), application.load()]);
}

app.setName(APP_NAMES[__CHANNEL__]);
const chosenFolder = app.commandLine.getSwitchValue('user-data-dir');
app.setPath('userData', chosenFolder ? resolve(chosenFolder) : join(app.getPath('appData'), app.name));

// Two processes on one data folder would overwrite each other's files and counters.
if (app.requestSingleInstanceLock()) {
  lockDown();
  declarePageScheme();
  installMenu();
  run().catch((error: unknown) => {
    log('start failed', { cause: messageOf(error) });
    app.exit(1);
  });
} else {
  app.quit();
}
