import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { parseValue } from '../../core/parse.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { RELEASE_PART_BYTES, releaseFileNameSchema } from '../../core/protocol/release.ts';
import { errorCodeOf } from '../../node/files.ts';
import type { Services } from '../services.ts';
import { perMinute } from './access.ts';

const paramsSchema = z.object({
  file: releaseFileNameSchema,
  part: z
    .string()
    .regex(/^\d{1,4}$/)
    .transform(Number),
});

export function releaseRoutes(app: FastifyInstance, { directory }: Services): void {
  app.get('/releases/:file/:part', perMinute(2400), async (request, reply) => {
    const { file, part } = parseValue(paramsSchema, request.params);
    await using source = await open(join(directory.paths.releases, file)).catch((error: unknown) => {
      throw errorCodeOf(error) === 'ENOENT' ? new ApiError('notFound', 'there is no such release') : error;
    });
    const { buffer, bytesRead } = await source.read({
      buffer: Buffer.alloc(RELEASE_PART_BYTES),
      position: part * RELEASE_PART_BYTES,
    });
    void reply.type('application/octet-stream');
    return buffer.subarray(0, bytesRead);
  });
}
