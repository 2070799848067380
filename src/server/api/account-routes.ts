import type { FastifyInstance } from 'fastify';
import { fromBase64, fromHex } from '../../core/bytes.ts';
import { verify } from '../../core/ed25519.ts';
import { parseValue } from '../../core/parse.ts';
import {
  ApiError,
  enrolmentBytes,
  enrolRequestSchema,
  signInBytes,
  signInRequestSchema,
} from '../../core/protocol/api.ts';
import type { Services } from '../services.ts';
import { enrol } from '../store/accounts.ts';
import { mayConnect } from '../store/devices.ts';
import { createSession } from '../store/sessions.ts';
import { perMinute, PUBLIC } from './access.ts';
import { isLiveChallenge, makeChallenge } from './challenges.ts';

const isSigned = (request: { device: string; signature: string }, bytes: Uint8Array): boolean =>
  verify(fromBase64(request.signature), bytes, fromHex(request.device));

export function accountRoutes(app: FastifyInstance, { db, log, directory, publisher }: Services): void {
  const challengeKey = fromBase64(directory.secrets.challengeKey);

  app.post('/api/enrol', perMinute(60, PUBLIC), async (request, reply) => {
    const enrolment = parseValue(enrolRequestSchema, request.body);
    if (!isSigned(enrolment, enrolmentBytes(enrolment))) {
      throw new ApiError('badRequest', 'the signature is not by the device key');
    }
    await enrol(log, enrolment);
    await publisher.catchUp();
    return reply.status(201).send({ handle: enrolment.handle });
  });

  app.post('/api/challenge', perMinute(600, PUBLIC), () => ({
    challenge: makeChallenge(challengeKey, Date.now()),
  }));

  app.post('/api/sign-in', perMinute(600, PUBLIC), async (request) => {
    const signIn = parseValue(signInRequestSchema, request.body);
    const token =
      isLiveChallenge(challengeKey, signIn.challenge, Date.now()) &&
      (await mayConnect(db, signIn.device)) &&
      isSigned(signIn, signInBytes(signIn.challenge)) &&
      (await createSession(db, signIn.device, signIn.challenge));
    if (!token) throw new ApiError('unauthorized', 'the device, challenge or signature is not valid');
    return { token };
  });
}
