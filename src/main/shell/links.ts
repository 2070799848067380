import { app } from 'electron';
import { foldHandle } from '../../core/protocol/handle.ts';
import type { OpenedLink } from '../../core/protocol/app-state.ts';

const MAX_LINK_LENGTH = 2048;

/** Any web page can open a link, so one only ever fills in a form or shows a person. */
function readLink(text: string): OpenedLink | undefined {
  if (text.length > MAX_LINK_LENGTH) return undefined;
  if (/^pinline:\/\/(join|link)\b/i.test(text)) return { invitation: text };
  if (/^pinline:\/\/guest\b/i.test(text)) return { guestLink: text };
  const handle = foldHandle(/^pinline:\/\/call\/(@?[\w.-]{2,32})\/?$/i.exec(text)?.[1] ?? '');
  return handle ? { handle } : undefined;
}

/** A build that does not pin never takes links away from one that does. */
function claimLinks(): void {
  if (__CHANNEL__ === 'production' || app.getApplicationNameForProtocol('pinline://') === '')
    app.setAsDefaultProtocolClient('pinline');
}

/** Must run before the app is ready, or macOS's first link is lost. `open` is also called for a bare second start. */
export function listenForLinks(open: (link: OpenedLink | undefined) => void): void {
  const linkIn = (args: readonly string[]): OpenedLink | undefined => args.map(readLink).find(Boolean);
  if (app.isPackaged && process.platform !== 'linux') void app.whenReady().then(claimLinks);
  app.on('second-instance', (_event, args) => open(linkIn(args)));
  app.on('activate', () => open(undefined));
  app.on('open-url', (event, url) => {
    event.preventDefault();
    open(readLink(url));
  });
  const first = linkIn(process.argv);
  if (first) open(first);
}
