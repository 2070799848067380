// An Electron main script that holds nothing but the app's own Transport, for tests to aim at servers.
import '../../src/main/runtime.ts';
import { once } from 'node:events';
import { app, type Session } from 'electron';
import { downloadProfile } from '../../src/main/transport/profile-download.ts';
import { closeSessionByDefault, freshSession } from '../../src/main/transport/sessions.ts';
import { Transport, type TransportProfile } from '../../src/main/transport/transport.ts';

const CHROMIUM_ERRORS: Record<string, string> = {
  'net::ERR_PROXY_CONNECTION_FAILED': 'proxyDetected',
  'net::ERR_BLOCKED_BY_ADMINISTRATOR': 'unknownHost',
  'net::ERR_CERT_INVALID': 'untrustedChain',
  'net::ERR_SSL_PINNED_KEY_NOT_IN_CERT_CHAIN': 'pinMismatch',
};

type Client = { transport: Transport; session?: Session; origin: string };

const openSocket = ({ transport }: Client) => transport.openSocket('stomp', '/', 'v12.stomp', 'secret');

const ADAPTERS = {
  /** Stands for whatever Chromium opens by itself. */
  async chromium(client: Client) {
    client.transport.guardSessions();
    await (client.session ??= freshSession()).fetch(client.origin);
  },
  rest: ({ transport }: Client) => transport.fetch('api', '/', { token: 'secret', maxBytes: 1000 }),
  async socket(client: Client) {
    const socket = openSocket(client);
    await once(socket, 'open');
    socket.terminate();
  },
  async cancelled(client: Client) {
    const socket = openSocket(client).on('error', () => {});
    setTimeout(() => socket.terminate(), 3);
    await new Promise((resolve) => socket.on('close', resolve));
  },
  profile: ({ origin }: Client) => downloadProfile(new URL(origin)),
};
export type Adapter = keyof typeof ADAPTERS;

const clients = new Map<string, Client>();
const uncaught: string[] = [];
process.on('uncaughtException', ({ message }) => uncaught.push(message));
app.on('session-created', closeSessionByDefault);

/** Attempts with the same profile share a Transport, and so its connections and cached verdicts. */
async function attempt(adapter: Adapter, profile: TransportProfile) {
  await app.whenReady();
  const key = JSON.stringify(profile);
  if (!clients.has(key)) clients.set(key, { transport: new Transport(profile), origin: profile.origins.api });
  const outcome = await ADAPTERS[adapter](clients.get(key)!).then(
    () => 'ok',
    (error) => error.reason ?? CHROMIUM_ERRORS[error.message] ?? `failed: ${error.message}`,
  );
  return uncaught.length > 0 ? `uncaught: ${uncaught.splice(0).join()}` : outcome;
}

const attemptAll = (adapters: Adapter[], profile: TransportProfile) =>
  Promise.all(adapters.map((adapter) => attempt(adapter, profile)));

Object.assign(globalThis, { attemptAll });
