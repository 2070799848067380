import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { freeLoopbackPort } from '../node/free-port.ts';
import { initServer } from '../server/init.ts';
import { makeInvitationLink } from '../server/invite.ts';
import { startServer } from '../server/start.ts';
import { startVirtualDisplay } from './display.ts';
import { keychainCleaner } from './keychain-cleaner.ts';
import { PrivateKeyring } from './keyring.ts';
import { Phone } from './phone.ts';
import type { Runtime } from './runtime.ts';
import { syntheticDevices, TEST_SIGNALS } from './synthetic-devices.ts';

export interface Stage {
  url: string;
  alice: Phone;
  bob: Phone;
  aliceHasRealDevices: boolean;
}

const hasCameraAndSound = (): boolean =>
  process.platform !== 'linux' ||
  (existsSync('/dev/snd') && readdirSync('/dev').some((name) => /^video\d/.test(name)));

function makeScratchFolder(opened: AsyncDisposableStack): string {
  const dir = mkdtempSync(join(tmpdir(), 'pinline-demo-'));
  const remove = (): void => rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  // Playwright ends the process at a second Ctrl-C, without unwinding.
  process.once('exit', remove);
  opened.defer(remove);
  return dir;
}

/** A throwaway server with `alice` and `bob` enrolled, each on the other's page. `opened` owns all of it. */
export async function setStage(
  opened: AsyncDisposableStack,
  runtime: Runtime,
  headless: boolean,
): Promise<Stage> {
  const dir = makeScratchFolder(opened);
  const serverDir = join(dir, 'server');
  await initServer({
    dir: serverDir,
    host: 'localhost',
    port: await freeLoopbackPort(),
    name: 'Pinline demo',
  });
  const server = opened.adopt(
    await startServer(serverDir, pino({ level: 'error' }, process.stderr)),
    (running) => running.stop(),
  );
  const keyring =
    process.platform === 'linux' ? opened.use(await PrivateKeyring.start(join(dir, 'keyring'))) : undefined;
  const display = headless ? opened.use(await startVirtualDisplay()) : undefined;
  const aliceHasRealDevices = !headless && hasCameraAndSound();

  const enrol = async (handle: 'alice' | 'bob', displayName: string): Promise<Phone> => {
    const dataFolder = join(dir, handle);
    await mkdir(dataFolder);
    if (!keyring) opened.use(keychainCleaner(dataFolder));
    // One camera cannot serve two apps, and two live speakers beside a live microphone would howl.
    const switches = [
      ...(handle === 'alice' && aliceHasRealDevices
        ? []
        : await syntheticDevices(dataFolder, TEST_SIGNALS[handle])),
      ...(handle === 'bob' || headless ? ['--mute-audio'] : []),
      ...(headless ? ['--disable-gpu'] : []),
    ];
    const phone = opened.use(
      await Phone.launch({ runtime, dataFolder, switches, env: { ...keyring?.env, ...display?.env } }),
    );
    await phone.join(await makeInvitationLink(serverDir), handle, displayName);

    return phone;
  };
  const [alice, bob] = [await enrol('alice', 'Alice'), await enrol('bob', 'Bob')];
  for (const [phone, other] of [
    [alice, 'bob'],
    [bob, 'alice'],
  ] as const)
    await phone.find(other);
  return { url: server.url, alice, bob, aliceHasRealDevices };
}

export async function placeSideBySide(...phones: Phone[]): Promise<void> {
  for (const [column, phone] of phones.entries()) {
    await phone.app.evaluate(({ BrowserWindow, screen }, side) => {
      const area = screen.getPrimaryDisplay().workArea;
      const [width, height] = [Math.min(940, Math.floor(area.width / 2)), Math.min(660, area.height)];
      const x = area.x + Math.floor(area.width / 2) - (side === 0 ? width : 0);
      BrowserWindow.getAllWindows()[0]?.setBounds({
        x,
        y: area.y + Math.floor((area.height - height) / 2),
        width,
        height,
      });
    }, column);
  }
}
