import { connect, createServer } from 'node:net';
import { listen } from '../support/listen.ts';

/** The network between an app and one address: it forwards TCP to wherever the test says. */
export async function startWire(
  opened: AsyncDisposableStack,
  firstTarget: number,
  address?: string,
  ownPort?: number,
) {
  let target: number | undefined = firstTarget;
  let connections = 0;
  let lag: (connection: number) => number = () => 0;
  let [flowing, resume] = [Promise.resolve(), () => {}];
  const server = createServer({ noDelay: true }, (client) => {
    connections++;
    if (target === undefined) return void client.destroy();
    const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true });
    client
      .on('data', (chunk) => void flowing.then(() => upstream.write(chunk)))
      .on('end', () => void flowing.then(() => upstream.end()));
    const lagMs = lag(connections);
    if (lagMs > 0) setTimeout(() => upstream.pipe(client), lagMs);
    else upstream.pipe(client);
    upstream.on('error', () => client.destroy());
    client.on('close', () => void flowing.then(() => upstream.destroySoon()));
  });
  const { port, cut } = await listen(opened, server, address, ownPort);
  return {
    port,
    connections: () => connections,
    /** Of every four connections, each is answered `stepMs` later than the one before. */
    stagger: (stepMs: number) => void (lag = (connection) => (connection % 4) * stepMs),
    /** Holds back what the apps send. */
    pause: () => void ({ promise: flowing, resolve: resume } = Promise.withResolvers<void>()),
    resume: () => resume(),
    leadNewConnectionsTo: (next: number) => void (target = next),
    /** Cuts what is open. With no target, nothing answers. */
    leadTo(next: number | undefined) {
      target = next;
      cut();
    },
  };
}

export type Wire = Awaited<ReturnType<typeof startWire>>;
