import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

/** Ports beside the one that the server started on. Their connections go to the same web server. */
export class FurtherPorts implements Disposable {
  readonly #web: Server;
  readonly #first: { host: string; port: number };
  readonly #open = new Map<number, Server>();

  constructor(web: Server, first: { host: string; port: number }) {
    this.#web = web;
    this.#first = first;
  }

  async listenOn(ports: readonly number[]): Promise<void> {
    for (const [port, server] of this.#open)
      if (!ports.includes(port) && this.#open.delete(port)) server.close();
    for (const port of ports) {
      if (port === this.#first.port || this.#open.has(port)) continue;
      const server = createServer({ noDelay: true }, (socket) => this.#web.emit('connection', socket));
      server.maxConnections = this.#web.maxConnections;
      await once(server.listen(port, this.#first.host), 'listening');
      this.#open.set(port, server);
    }
  }

  [Symbol.dispose](): void {
    for (const server of this.#open.values()) server.close();
  }
}
