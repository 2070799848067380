import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { protocol, type ProtocolResponse, type Session, type Streams } from 'electron';
import { sharesSound } from '../../core/desktop/system.ts';
import type { CapturePolicy } from './capture.ts';
import { SYSTEM } from './system.ts';
import { freshSession } from '../transport/sessions.ts';

const SCHEME = 'app';
const DEV_SERVER = __CHANNEL__ === 'development' ? process.env.ELECTRON_RENDERER_URL : undefined;
const PAGE_ROOT = `${DEV_SERVER ?? `${SCHEME}://pinline`}/`;
export const pageUrl = (page: 'index' | 'mini'): string => `${PAGE_ROOT}${page}.html`;
export const PAGE_URL = pageUrl('index');

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  // The second lets the noise suppressor's WebAssembly compile, and no text run as script.
  "script-src 'self' 'wasm-unsafe-eval'",
  "style-src 'self'",
  "img-src 'self' data:",
  "font-src 'self'",
  "worker-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Must run before the app is ready. */
export function declarePageScheme(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
}

export const isPageUrl = (url: string | undefined): boolean => url?.startsWith(PAGE_ROOT) ?? false;

async function serveFile(pageFolder: string, url: string): Promise<ProtocolResponse> {
  const path = url.slice(PAGE_ROOT.length);
  const type = CONTENT_TYPES[extname(path)];
  const isBuiltFile = isPageUrl(url) && /^(assets\/)?\w[\w.-]*$/.test(path);
  const content = type && isBuiltFile && (await readFile(join(pageFolder, path)).catch(() => undefined));
  if (!content) return { statusCode: 404, mimeType: 'text/plain', data: Buffer.from('Not found') };
  return {
    data: content,
    headers: {
      'content-type': type,
      'content-security-policy': CONTENT_SECURITY_POLICY,
      'x-content-type-options': 'nosniff',
    },
  };
}

/** The window's session: it can load the app's own files and nothing else. */
export function createPageSession(pageFolder: string): Session {
  const session = freshSession();
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- `handle` would load all of Node's fetch before the page
  session.protocol.registerBufferProtocol(
    SCHEME,
    ({ url }, answer) => void serveFile(pageFolder, url).then(answer),
  );
  session.webRequest.onBeforeRequest(({ url }, answer) => {
    const isDevTooling =
      DEV_SERVER !== undefined && (isPageUrl(url.replace(/^ws/, 'http')) || url.startsWith('devtools:'));
    answer({ cancel: !isPageUrl(url) && !isDevTooling });
  });
  session.on('will-download', (event) => event.preventDefault());
  return session;
}

export const firstScriptServed = ({ webRequest }: Session): Promise<void> =>
  new Promise((resolve) =>
    webRequest.onCompleted(({ resourceType }) => {
      if (resourceType !== 'script') return;
      webRequest.onCompleted(null);
      resolve();
    }),
  );

/** From now on the page may capture whenever `capture` says so. */
export function allowCapture(session: Session, capture: CapturePolicy): void {
  session.setPermissionRequestHandler((_contents, permission, answer, details) => {
    // Screen capture also asks for "media", but names no device type.
    const namesDevices = 'mediaTypes' in details && (details.mediaTypes?.length ?? 0) > 0;
    const isAllowed =
      permission === 'media' && namesDevices
        ? capture.allowsDevices
        : ['media', 'display-capture'].includes(permission) && capture.allowsScreen;
    answer(isAllowed && isPageUrl(details.requestingUrl));
  });
  // This opens nothing: it lets the page read the names of devices, and choose a speaker.
  session.setPermissionCheckHandler((_contents, permission) =>
    ['media', 'speaker-selection'].includes(permission),
  );
  session.setDisplayMediaRequestHandler(({ audioRequested }, answer) => {
    const video = capture.takeScreen();
    const sound = audioRequested && sharesSound(SYSTEM) && { audio: 'loopback' as const };
    // Electron refuses only when it is given nothing at all, which its types leave out.
    (answer as (streams?: Streams) => void)(video && { video, ...sound });
  });
}
