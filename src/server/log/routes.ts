import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { parseValue } from '../../core/parse.ts';
import { ApiError, lookupRequestSchema } from '../../core/protocol/api.ts';
import { ProofError } from '../../core/transparency/errors.ts';
import {
  checkpointTextSchema,
  MAX_DEVICE_HISTORY,
  type LookupResponse,
} from '../../core/transparency/log-verifier.ts';
import { parseTilePath } from '../../core/transparency/tiles.ts';
import { callerOf, perMinute, PUBLIC } from '../api/access.ts';
import type { Services } from '../services.ts';
import { findAccount, labelProofsOf } from '../store/accounts.ts';
import { statusBetween } from '../store/contacts.ts';
import { devicesOf } from '../store/devices.ts';
import type { SignedTree } from './key-log.ts';

const UNNAMED_DEVICE = 'Device';

/** A handle as of one tree, whatever has happened since. Anything else would look like a lie to the app. */
export async function lookUp(
  { db, log }: Pick<Services, 'db' | 'log'>,
  handle: string,
  tree: SignedTree,
  asker?: string,
): Promise<LookupResponse['results'][number]> {
  // Strangers are treated as the blocked are, or the difference would tell of the block.
  const showsNames =
    asker !== undefined && (asker === handle || (await statusBetween(db, handle, asker)) === 'accepted');
  const account = await findAccount(db, handle);
  const logged = (await devicesOf(db, handle)).filter((device) => device.log_index < tree.size);
  const active = logged.filter((device) => (device.revoked_index ?? Infinity) >= tree.size);
  return {
    handle,
    labelProofs: account && labelProofsOf(account),
    devices: await Promise.all(
      active.map(async (device) => ({
        ...(await log.prove(device.log_index, tree)),
        deviceName: showsNames ? device.name : UNNAMED_DEVICE,
      })),
    ),
    links: logged
      .flatMap(({ id, approved_by: by, approval, acceptance }) =>
        by && approval && acceptance ? [{ device: id, by, approval, acceptance }] : [],
      )
      .slice(-MAX_DEVICE_HISTORY),
  };
}

export function logRoutes(app: FastifyInstance, services: Services): void {
  const { log, publisher } = services;

  app.get('/kt/checkpoint', perMinute(12_000, PUBLIC), async (_request, reply) =>
    reply.type('text/plain; charset=utf-8').send((await publisher.current()).note),
  );

  app.get<{ Params: { '*': string } }>('/kt/tile/*', perMinute(60_000, PUBLIC), async (request, reply) => {
    const tile = parseTilePath(request.params['*']);
    const content = tile && (await log.tile(tile));
    if (!content) throw new ApiError('notFound', 'there is no such tile');
    return reply
      .type('application/octet-stream')
      .header('cache-control', 'max-age=31536000, immutable')
      .send(content);
  });

  // Public, because a restored database may not know the device that has the evidence. The log's own signature is the proof.
  app.post('/api/seen-checkpoint', perMinute(60, PUBLIC), async (request) => {
    const { checkpoint } = parseValue(z.object({ checkpoint: checkpointTextSchema }), request.body);
    const isContradicted = await log.isContradictedBy(checkpoint).catch((error: unknown) => {
      throw error instanceof ProofError ? new ApiError('badRequest', error.message) : error;
    });
    if (isContradicted && !(await log.haltReason())) {
      await log.halt('an app holds a signed checkpoint that this database does not extend');
      request.log.error(
        'the key log has lost entries, and has stopped appending; see "After a restore" in docs/operating.md',
      );
    }
    return {};
  });

  app.post('/api/get-public-keys', perMinute(120), async (request): Promise<LookupResponse> => {
    const { targets } = parseValue(lookupRequestSchema, request.body);
    const tree = await publisher.current();
    return {
      checkpoint: tree.note,
      results: await Promise.all(
        targets.map((handle) => lookUp(services, handle, tree, callerOf(request).handle)),
      ),
    };
  });
}
