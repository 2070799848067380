import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyRequest, RouteShorthandOptions } from 'fastify';
import { ApiError } from '../../core/protocol/api.ts';
import type { Address } from '../../core/protocol/names.ts';
import { allowsGuests } from '../directory.ts';
import { clientAddressOf } from '../proxy-protocol.ts';
import type { Services } from '../services.ts';
import { findGuestSession } from '../store/guests.ts';
import { findSession } from '../store/sessions.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    public?: boolean;
    guests?: boolean;
  }
}

const BAD_TOKENS_A_MINUTE = 300;

const callers = new WeakMap<FastifyRequest, Address>();

export const PUBLIC: RouteShorthandOptions = { config: { public: true } };

export const GUESTS_TOO: RouteShorthandOptions = { config: { guests: true } };

/** Counted per device, or per address on a public route. */
export const perMinute = (max: number, options: RouteShorthandOptions = {}): RouteShorthandOptions => ({
  config: { ...options.config, rateLimit: { max, timeWindow: 60_000 } },
});

export function callerOf(request: FastifyRequest): Address {
  const caller = callers.get(request);
  if (!caller) throw new ApiError('unauthorized', 'sign in first');
  return caller;
}

/** Every route needs an account's sign-in unless it is marked PUBLIC or GUESTS_TOO, so a new one is closed by default. */
export async function controlAccess(app: FastifyInstance, { db, directory }: Services): Promise<void> {
  const tooMany = (after: string): ApiError =>
    new ApiError('rateLimited', `too many requests; retry in ${after}`);
  app.addHook('onRequest', async (request) => {
    if (request.routeOptions.config.public) return;
    const token = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const takesGuests = request.routeOptions.config.guests && allowsGuests(directory);
    const caller =
      token && ((await findSession(db, token)) ?? (takesGuests && (await findGuestSession(db, token))));
    if (caller) return void callers.set(request, caller);
    // Only failures count, so that one bad client cannot lock out an office that shares its address.
    const limit = await countFailure(request);
    throw !limit.isAllowed && limit.isExceeded
      ? tooMany(`${limit.ttlInSeconds} seconds`)
      : new ApiError('unauthorized', 'sign in first');
  });
  await app.register(rateLimit, {
    max: 1200,
    timeWindow: 60_000,
    keyGenerator: (request) => callers.get(request)?.device ?? clientAddressOf(request.socket),
    errorResponseBuilder: (_request, { after }) => tooMany(after),
  });
  const countFailure = app.createRateLimit({
    max: BAD_TOKENS_A_MINUTE,
    timeWindow: 60_000,
    keyGenerator: ({ socket }) => clientAddressOf(socket),
  });
}
