import type { FastifyError, FastifyInstance } from 'fastify';
import { InvalidInput } from '../../core/parse.ts';
import { API_ERROR_STATUS, ApiError } from '../../core/protocol/api.ts';

function asApiError(error: FastifyError): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof InvalidInput) return new ApiError('badRequest', error.message);
  if (error.statusCode === 413) return new ApiError('tooLarge', 'the body is over the limit');
  if (error.statusCode && error.statusCode < 500) return new ApiError('badRequest', error.message);
  return new ApiError('internal', 'the server failed; see its log');
}

export function answerErrors(app: FastifyInstance): void {
  app.setNotFoundHandler(() => {
    throw new ApiError('notFound', 'there is no such route');
  });
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const { reason, message } = asApiError(error);
    if (reason === 'internal')
      request.log.error({ err: error, route: request.routeOptions.url }, 'request failed');
    if (reason === 'unauthorized') reply.header('www-authenticate', 'Bearer');
    return reply.status(API_ERROR_STATUS[reason]).send({ error: reason, message });
  });
}
