import { app } from 'electron';
import { closeSessionByDefault } from '../transport/sessions.ts';
import { dropWeakeningSwitches } from './switches.ts';

/** Rules for every session and page that this process will ever make. Must run before the app is ready. */
export function lockDown(): void {
  if (__CHANNEL__ === 'production') dropWeakeningSwitches();
  app.on('session-created', closeSessionByDefault);
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.on('will-navigate', (event) => {
      // Hot reload navigates the page to itself.
      if (__CHANNEL__ !== 'development' || event.url !== contents.getURL()) event.preventDefault();
    });
  });
  // By default Electron would offer a server the first client certificate on the machine.
  app.on('select-client-certificate', (event, _contents, _url, _certificates, choose) => {
    event.preventDefault();
    choose();
  });
}
