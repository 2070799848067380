import './runtime.ts';
import { join } from 'node:path';
import { app, powerMonitor, type BrowserWindow } from 'electron';
import type { WindowState } from '../core/desktop/window-state.ts';
import type { OpenedLink } from '../core/protocol/app-state.ts';
import type { Emit } from '../core/protocol/ipc.ts';
import { Application } from './application.ts';
import { readBuiltIn } from './built-in.ts';
import { inBackground } from './failures.ts';
import { handlersFor } from './ipc/handlers.ts';
import { registerHandlers } from './ipc/registrar.ts';
import { log } from './log.ts';
import { CapturePolicy } from './shell/capture.ts';
import { Desktop } from './shell/desktop.ts';
import { dialogsOver } from './shell/dialogs.ts';
import { allowCapture, isPageUrl } from './shell/page-session.ts';
import { giveHabits } from './shell/window-habits.ts';
import { bringForward } from './shell/window.ts';
import type { EarlyReads } from './storage/early-reads.ts';
import { systemKeychain } from './storage/keychain.ts';

export type Open = (link: OpenedLink | undefined) => void;

/** Puts the application behind a window whose page is `loading`. Returns what a link, or a second start, does. */
export async function serveWindow(
  window: BrowserWindow,
  loading: Promise<void>,
  start: { remembered: WindowState; isHidden: boolean; dataFolder: string; earlyReads: EarlyReads },
): Promise<Open> {
  const page = window.webContents;
  const capture = new CapturePolicy(() => application.mayCapture);
  allowCapture(page.session, capture);
  const emit: Emit = (name, payload) => {
    if (!window.isDestroyed()) page.send(`pinline:${name}`, payload);
  };
  const dialogs = dialogsOver(window);
  const application: Application = new Application({
    dataFolder: start.dataFolder,
    updateFolder: join(app.getPath('userData'), 'updates'),
    builtIn: readBuiltIn(join(__dirname, '..')),
    keychain: systemKeychain(app.name, start.earlyReads),
    dialogs,
    emit,
    pageLoaded: Promise.allSettled([loading]),
  });
  const desktop = new Desktop({
    ...{ window, dialogs, emit, state: application.state },
    // With the camera off: the user is busy with something else, and sees no preview.
    answer: (callId) => application.requireAccount().calls.answer(callId, false),
    hangUp: (callId) => application.callNamed(callId).dispatch({ type: 'hangUp' }),
    setDoNotDisturb(doNotDisturb) {
      if (application.account)
        inBackground('saving a setting', application.account.changeSettings({ doNotDisturb }));
    },
  });
  const windowSaved = giveHabits(window, start.remembered, {
    settings: () => desktop.open('showSettings'),
    quit: () => desktop.quit(),
  });

  registerHandlers(
    handlersFor(application, { capture, dialogs, window, muteShortcut: desktop.muteShortcut }),
    ({ sender, senderFrame }) =>
      sender === page && senderFrame?.parent === null && isPageUrl(senderFrame.url),
  );
  page.on('did-navigate', () => application.loseMedia());
  page.on('render-process-gone', (_event, { reason }) => {
    application.loseMedia();
    if (reason !== 'launch-failed' && reason !== 'clean-exit') page.reload();
  });
  powerMonitor.on('resume', () => application.account?.reconnect());
  app.once('will-quit', (event) => {
    event.preventDefault();
    void Promise.all([application.close(), windowSaved()]).finally(() => app.exit(0));
  });
  await Promise.all([loading, application.load().finally(() => start.earlyReads.clear())]);
  if (start.isHidden) desktop.appear();
  log('started', { screen: application.state.current.screen.name });
  return (openedLink) => {
    if (openedLink) application.state.update({ openedLink });
    bringForward(window);
  };
}
