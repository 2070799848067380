import { setTimeout as delay } from 'node:timers/promises';
import type { moveServerFarAway } from './far-network.ts';
import type { World } from './world.ts';

type Network = Awaited<ReturnType<typeof moveServerFarAway>>;

/** Each starts a fault, and returns the function that ends it. */
export const OUTAGES: Record<string, (world: World, network: Network) => Promise<() => Promise<unknown>>> = {
  async 'a 10 s outage'(_world, network) {
    network.cut();
    const over = delay(10_000);
    return () => over.then(network.mend);
  },
  async 'a changed address'(_world, network) {
    network.changeAddress();
    return async () => {};
  },
  async 'a restart of the server'({ server }) {
    await server.stop('SIGKILL');
    return () => server.start();
  },
};
