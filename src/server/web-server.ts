import type { Server } from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import websocket from '@fastify/websocket';
import Fastify, {
  LogController,
  type FastifyBaseLogger,
  type FastifyInstance,
  type RouteShorthandOptions,
} from 'fastify';
import { z } from 'zod';
import { parseJson } from '../core/parse.ts';
import { ApiError } from '../core/protocol/api.ts';
import { formatHpkpHeader, hpkpHeaderName } from '../core/pinning/hpkp-header.ts';
import { JANUS_SUBPROTOCOL, MAX_JANUS_MESSAGE_BYTES } from '../core/protocol/janus-client.ts';
import { isGuestHandle } from '../core/protocol/names.ts';
import { STOMP_SUBPROTOCOL } from '../core/protocol/signaling.ts';
import { RELAY_SUBPROTOCOL } from '../core/tunnel/frame.ts';
import { callerOf, controlAccess, GUESTS_TOO, perMinute, PUBLIC } from './api/access.ts';
import { accountRoutes } from './api/account-routes.ts';
import { callRoutes } from './api/call-routes.ts';
import { contactRoutes } from './api/contact-routes.ts';
import { deviceRoutes } from './api/device-routes.ts';
import { answerErrors } from './api/errors.ts';
import { guestRoutes } from './api/guest-routes.ts';
import { profileRoutes } from './api/profile-routes.ts';
import { releaseRoutes } from './api/release-routes.ts';
import { roomRoutes } from './api/room-routes.ts';
import { teamRoutes } from './api/team-routes.ts';
import { logRoutes } from './log/routes.ts';
import { janusGateway } from './media/gateway.ts';
import { mediaCheck } from './media/media-check.ts';
import { peerRelay } from './media/peer-relay.ts';
import type { Credential } from './pki/issue.ts';
import { treeSize } from './log/tree-store.ts';
import type { Services } from './services.ts';
import { StompConnection } from './stomp/connection.ts';

const MAX_BODY_BYTES = 16 * 1024;
const MAX_CONNECTIONS = 50_000;

export const tlsOptionsFor = ({ key, certificate }: Credential): SecureContextOptions => ({
  key,
  cert: certificate,
  minVersion: 'TLSv1.2',
});

function addRoutes(app: FastifyInstance, services: Services): void {
  app.get('/healthz', PUBLIC, () => ({ status: 'ok' }));
  app.get('/readyz', PUBLIC, async () => {
    const { db, bus, rooms } = services;
    const parts = {
      database: await treeSize(db).then(
        () => true,
        () => false,
      ),
      bus: bus.broker.isConnected,
      janus: (await rooms?.isAvailable()) ?? true,
    };
    const down = Object.entries(parts).flatMap(([name, isUp]) => (isUp ? [] : [name]));
    if (down.length > 0) throw new ApiError('notReady', `not reachable: ${down.join(', ')}`);
    return { status: 'ready' };
  });
  const preValidation: RouteShorthandOptions['preValidation'] = (request, _reply, done) => {
    services.sockets.requireRoomFor(callerOf(request).device);
    done();
  };
  app.get(
    '/stomp',
    { ...perMinute(120, GUESTS_TOO), websocket: true, preValidation },
    async (socket, request) => {
      const caller = callerOf(request);
      new StompConnection(socket, caller, services, request.log);
      await services.sockets.add(socket, caller.device, isGuestHandle(caller.handle));
    },
  );
  for (const routes of [
    profileRoutes,
    releaseRoutes,
    accountRoutes,
    deviceRoutes,
    contactRoutes,
    teamRoutes,
    callRoutes,
    roomRoutes,
    guestRoutes,
    logRoutes,
    janusGateway,
    peerRelay,
    mediaCheck,
  ]) {
    routes(app, services);
  }
}

export async function buildWebServer(
  services: Services,
  credential: Credential,
  logger: FastifyBaseLogger,
): Promise<FastifyInstance<Server>> {
  const app = Fastify({
    https: { ...tlsOptionsFor(credential), handshakeTimeout: 10_000 },
    loggerInstance: logger,
    // A request log would be a record of who talks to whom.
    logController: new LogController({ disableRequestLogging: true }),
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: 30_000,
    forceCloseConnections: 'idle',
  });
  app.server.maxConnections = MAX_CONNECTIONS;
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request: unknown, body: string) =>
    Promise.resolve().then(() => parseJson(z.unknown(), body || '{}')),
  );
  await app.register(websocket, {
    options: {
      maxPayload: MAX_JANUS_MESSAGE_BYTES,
      handleProtocols: (offered) =>
        [STOMP_SUBPROTOCOL, JANUS_SUBPROTOCOL, RELAY_SUBPROTOCOL].find((name) => offered.has(name)) ?? false,
    },
  });
  const hpkp = (services.directory.config.hpkp ?? []).map(
    (set) => [hpkpHeaderName(set.enforce), formatHpkpHeader(set)] as const,
  );
  const headers = {
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...Object.fromEntries(hpkp),
  };
  await app.register(async (routes) => {
    routes.addHook('onRequest', async (_request, reply) => {
      reply.headers(headers);
    });
    answerErrors(routes);
    await controlAccess(routes, services);
    addRoutes(routes, services);
  });
  return app;
}
