import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Server } from 'node:https';
import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Services } from './services.ts';

/** Serves `/metrics` on a port of its own. No label names a person. */
export async function serveMetrics(
  web: FastifyInstance<Server>,
  { sockets, log, publisher }: Services,
  { address = '127.0.0.1', port }: { address?: string; port: number },
  certificates?: { hasAlarm: boolean },
): Promise<AsyncDisposable> {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, read: () => number | Promise<number>): Gauge =>
    new Gauge({
      name,
      help,
      registers: [registry],
      async collect() {
        this.set(await read());
      },
    });
  gauge('pinline_sockets', 'Open STOMP and Janus sockets on this node', () => sockets.count);
  gauge('pinline_log_entries', 'Entries in the key log', async () => (await log.checkpoint()).size);
  gauge(
    'pinline_log_published_entries',
    'Entries in the checkpoint that apps are given',
    async () => (await publisher.current()).size,
  );
  gauge('pinline_log_halted', '1 when the log has stopped appending', async () =>
    Number((await log.haltReason()) !== undefined),
  );
  gauge('pinline_certificate_refused', '1 when apps would refuse the newest certificate on disk', () =>
    Number(certificates?.hasAlarm ?? false),
  );
  const labelNames = ['route', 'status'];
  const requests = new Histogram({
    name: 'pinline_request_seconds',
    help: 'Time to answer',
    labelNames,
    registers: [registry],
  });
  web.addHook('onResponse', async (request, reply) => {
    requests.observe(
      { route: request.routeOptions.url ?? 'unknown', status: reply.statusCode },
      reply.elapsedTime / 1000,
    );
  });

  const server = createServer((request, response) => {
    if (request.url !== '/metrics') return void response.writeHead(404).end();
    registry.metrics().then(
      (text) => response.writeHead(200, { 'content-type': registry.contentType }).end(text),
      () => response.writeHead(503).end(),
    );
  });
  await once(server.listen(port, address), 'listening');
  return server;
}
