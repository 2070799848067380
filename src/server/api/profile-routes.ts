import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { MAX_REPORT_BYTES, PIN_REPORT_PATH, pinReportSchema } from '../../core/pinning/report.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { readIfPresent } from '../../node/files.ts';
import type { Services } from '../services.ts';
import { storePinReport } from '../store/pin-reports.ts';
import { callerOf, perMinute, PUBLIC } from './access.ts';

export function profileRoutes(app: FastifyInstance, { db, directory }: Services): void {
  app.post(PIN_REPORT_PATH, { ...perMinute(60), bodyLimit: MAX_REPORT_BYTES }, async (request) => {
    await storePinReport(db, callerOf(request).device, parseValue(pinReportSchema, request.body));
    return {};
  });
  app.get<{ Params: { file: string } }>('/profiles/:file', PUBLIC, async ({ params: { file } }, reply) => {
    const content =
      /^\d{1,9}\.(json|signed)$/.test(file) && (await readIfPresent(join(directory.paths.profiles, file)));
    if (!content) throw new ApiError('notFound', 'there is no such profile');
    return reply.type('text/plain; charset=utf-8').send(content);
  });
}
