import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { ApiError, lookupRequestSchema } from '../../core/protocol/api.ts';
import type { LookupResponse } from '../../core/transparency/lookup.ts';
import { parseTilePath } from '../../core/transparency/tiles.ts';
import { PUBLIC, perMinute } from '../api/access.ts';
import type { Services } from '../services.ts';
import { devicesOf } from '../store/accounts.ts';

export function logRoutes(app: FastifyInstance, { db, log }: Services): void {
  app.get('/kt/checkpoint', PUBLIC, async (_request, reply) =>
    reply.type('text/plain; charset=utf-8').send((await log.checkpoint()).note),
  );

  app.get<{ Params: { '*': string } }>('/kt/tile/*', PUBLIC, async (request, reply) => {
    const tile = parseTilePath(request.params['*']);
    const content = tile && (await log.tile(tile));
    if (!content) throw new ApiError('notFound', 'there is no such tile');
    return reply
      .type('application/octet-stream')
      .header('cache-control', 'max-age=31536000, immutable')
      .send(content);
  });

  app.post('/api/get-public-keys', perMinute(120), async (request): Promise<LookupResponse> => {
    const { targets } = parseValue(lookupRequestSchema, request.body);
    const owners = await Promise.all(
      targets.map(async (handle) => ({ handle, devices: await devicesOf(db, handle) })),
    );
    // Signed after the devices were read, so that the tree holds every one of them.
    const tree = await log.checkpoint();
    const results = owners.map(async ({ handle, devices }) => ({
      handle,
      devices: await Promise.all(
        devices.map(async (device) => ({
          ...(await log.prove(device.log_index, tree)),
          deviceName: device.name,
        })),
      ),
    }));
    return { results: await Promise.all(results) };
  });
}
