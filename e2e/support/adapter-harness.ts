// An Electron main script that holds nothing but the app's own Transport, for tests to aim at servers.
import '../../src/main/runtime.ts';
import { once } from 'node:events';
import { app } from 'electron';
import { Transport, type TransportProfile } from '../../src/main/transport/transport.ts';

const ADAPTERS = {
  chromium: (transport: Transport) => transport.fetch('api', '/', { token: 'secret', maxBytes: 1000 }),
  async node(transport: Transport) {
    const socket = transport.openSocket('stomp', '/', 'v12.stomp', 'secret');
    await once(socket, 'open');
    socket.terminate();
  },
};

const transports = new Map<string, Transport>();

/** Attempts with the same profile share a Transport, and so its connections and cached verdicts. */
async function attempt(adapter: keyof typeof ADAPTERS, profile: TransportProfile) {
  await app.whenReady();
  const key = JSON.stringify(profile);
  if (!transports.has(key)) transports.set(key, new Transport(profile));
  return ADAPTERS[adapter](transports.get(key)!).then(
    () => 'ok',
    (error) => error.reason ?? `failed: ${error.message}`,
  );
}

Object.assign(globalThis, { attempt });
