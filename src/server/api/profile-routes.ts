import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { ApiError } from '../../core/protocol/api.ts';
import { readIfPresent } from '../../node/files.ts';
import type { Services } from '../services.ts';
import { PUBLIC } from './access.ts';

export function profileRoutes(app: FastifyInstance, { directory }: Services): void {
  app.get<{ Params: { file: string } }>('/profiles/:file', PUBLIC, async ({ params: { file } }, reply) => {
    const content =
      /^\d{1,9}\.json$/.test(file) && (await readIfPresent(join(directory.paths.profiles, file)));
    if (!content) throw new ApiError('notFound', 'there is no such profile');
    return reply.type('text/plain; charset=utf-8').send(content);
  });
}
