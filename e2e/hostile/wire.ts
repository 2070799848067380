import { connect, createServer } from 'node:net';
import { listen } from '../support/listen.ts';

/** The network between an app and one address: it forwards TCP to wherever the test says. */
export async function startWire(opened: AsyncDisposableStack, firstTarget: number) {
  let target: number | undefined = firstTarget;
  let connections = 0;
  const server = createServer({ noDelay: true }, (client) => {
    connections++;
    if (target === undefined) return void client.destroy();
    const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true });
    client.pipe(upstream).pipe(client);
    upstream.on('error', () => client.destroy());
    client.on('close', () => upstream.destroy());
  });
  const { port, cut } = await listen(opened, server);
  return {
    port,
    connections: () => connections,
    /** Cuts what is open. With no target, nothing answers. */
    leadTo(next: number | undefined) {
      target = next;
      cut();
    },
  };
}

export type Wire = Awaited<ReturnType<typeof startWire>>;
