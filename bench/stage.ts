import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { FAR_SERVER, placeServerBehind } from '../e2e/support/far-network.ts';
import { HOST, TestServer } from '../e2e/support/server.ts';
import { World } from '../e2e/support/world.ts';
import { startVirtualDisplay } from '../src/demo/display.ts';
import { PrivateKeyring } from '../src/demo/keyring.ts';
import { startProgram, startService } from '../src/demo/service.ts';
import { freeLoopbackPort } from '../src/node/free-port.ts';
import { findProgram, stopProcess } from '../src/node/processes.ts';
import { initServer } from '../src/server/init.ts';

/** Two tunnel devices with a delay line between them, since not every kernel has netem. */
async function delayPackets(world: World, roundTripMs: number) {
  const { opened } = world;
  await placeServerBehind(world, async (here, namespace) => {
    const ports = [await freeLoopbackPort(), await freeLoopbackPort()];
    const script = join(import.meta.dirname, 'delay-line.ts');
    const line = opened.use(
      await startService('node', [script, ...ports.map(String), String(roundTripMs / 2)]),
    );
    for (const [position, name] of ['near0', 'far0'].entries()) {
      const tunnel = startProgram('socat', [
        `TUN,tun-name=${name},iff-no-pi`,
        `UDP4:127.0.0.1:${line.address},bind=127.0.0.1:${ports[position]}`,
      ]);
      opened.defer(() => stopProcess(tunnel));
      while (!readFileSync('/proc/net/dev', 'utf8').includes(name)) await delay(20);
    }
    here(`ip link set far0 netns ${namespace}`);
  });
}

/** A server, and the data folders of alice and bob, who are contacts. `janusUrl` is the baseline's way in. */
export async function setStage(roundTripMs = 0) {
  const world = Object.assign(new World(), { isFrugal: false });
  await using starting = new AsyncDisposableStack();
  const opened = starting.use(world.opened);
  world.displayEnv = opened.use(await startVirtualDisplay()).env;
  world.keyring = opened.use(await PrivateKeyring.start(join(world.dir, 'keyring')));
  // The baseline reaches Janus directly, so the tests' wire must not stand between Pinline and its server.
  const server = (world.server = Object.assign(new TestServer(), { dir: join(world.dir, 'server') }));
  server.port = await freeLoopbackPort();
  server.made = await initServer({ dir: server.dir, host: HOST, port: server.port });
  server.editConfig({ listen: { address: '127.0.0.1' }, directory: false });
  if (roundTripMs) await delayPackets(world, roundTripMs);
  opened.defer(() => server.stop());
  for (const phone of Object.values(await world.pair())) await phone.app.close();

  const { port } = server.janusAccess;
  if (roundTripMs) {
    const [enter, ...there] = server.launchThrough;
    const forward = [`TCP4-LISTEN:${port},bind=${FAR_SERVER},fork,nodelay`, `TCP4:127.0.0.1:${port},nodelay`];
    const door = startProgram(enter!, [...there, findProgram('socat')!, ...forward]);
    opened.defer(() => stopProcess(door));
  }
  const all = starting.move();
  return {
    world,
    janusUrl: `ws://${world.serverAddress}:${port}`,
    [Symbol.asyncDispose]: () => all.disposeAsync(),
  };
}

export type Stage = Awaited<ReturnType<typeof setStage>>;
