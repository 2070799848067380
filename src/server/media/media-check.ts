// Lets the operator's `doctor` try the way to the media. It opens an empty room of its own, and reaches no call.
import { createHmac } from 'node:crypto';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { fromBase64 } from '../../core/bytes.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { perMinute, PUBLIC } from '../api/access.ts';
import { isLiveChallenge } from '../api/challenges.ts';
import type { ServerSecrets } from '../directory.ts';
import type { Services } from '../services.ts';
import { secretHash } from '../store/secret-hash.ts';
import { bridgeToRoom } from './gateway.ts';

export const MEDIA_CHECK_PATH = '/janus/check';

/** Only someone who can read the server's secrets can make a pass, and no sign-in challenge is one. */
export const passKeyOf = ({ challengeKey }: ServerSecrets): Uint8Array =>
  createHmac('sha256', fromBase64(challengeKey)).update('pinline/media-check/v1').digest();

/** A pass names its own room, so the holder cannot choose that of a call. */
export const roomOfPass = (pass: string): string => secretHash(pass).slice(0, 32);

const passIn = (request: FastifyRequest): string =>
  request.headers.authorization?.replace(/^Bearer /, '') ?? '';

export function mediaCheck(app: FastifyInstance, { db, rooms, directory }: Services): void {
  const preValidation = (request: FastifyRequest): Promise<void> =>
    isLiveChallenge(passKeyOf(directory.secrets), passIn(request), Date.now())
      ? Promise.resolve()
      : Promise.reject(new ApiError('unauthorized', 'this is for "pinline server doctor"'));

  app.get(
    '/janus/check',
    { ...perMinute(30, PUBLIC), websocket: true, preValidation },
    async (socket, request) => {
      if (!rooms) return socket.terminate();
      const id = roomOfPass(passIn(request));
      socket.pause();
      await db
        .insertInto('calls')
        .values({ id, expires_at: Date.now() + 60_000 })
        .execute();
      await bridgeToRoom(socket, request.socket, rooms, id, 'doctor');
    },
  );
}
