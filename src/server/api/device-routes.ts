import type { FastifyInstance } from 'fastify';
import { parseValue, tryJson } from '../../core/parse.ts';
import {
  linkCodeSchema,
  linkHandoverSchema,
  linkOfferSchema,
  linkReviewSchema,
  renameSchema,
  revokeSchema,
  type LinkStatus,
} from '../../core/protocol/devices.ts';
import { handoverKeySchema, MAX_HANDOVER_BYTES, sealedHandoverSchema } from '../../core/protocol/handover.ts';
import type { Services } from '../services.ts';
import { findAccount } from '../store/accounts.ts';
import {
  cancelLink,
  createLink,
  offerLink,
  reviewLink,
  storeHandover,
  type LinkRow,
} from '../store/device-links.ts';
import { findDevice, renameDevice, revokeDevice } from '../store/devices.ts';
import { callerOf, perMinute, PUBLIC } from './access.ts';

export function deviceRoutes(app: FastifyInstance, { db, log, publisher }: Services): void {
  async function statusOf(link: LinkRow): Promise<LinkStatus> {
    const { device, device_name: deviceName, handle } = link;
    if (!device || !deviceName) return {};
    const added = await findDevice(db, device);
    if (added) await publisher.catchUp();
    // Not before the log shows the new key, or the new device would take the others for strangers.
    const account =
      added?.handle === handle &&
      added.log_index < (await publisher.current()).size &&
      (await findAccount(db, handle));
    return {
      offer: { device, deviceName, handoverKey: tryJson(handoverKeySchema, link.handover_key ?? '') },
      awaitsWitnesses: (added?.handle === handle && !account) || undefined,
      linked: account
        ? { displayName: account.display_name, handover: tryJson(sealedHandoverSchema, link.handover ?? '') }
        : undefined,
    };
  }

  app.post('/api/links', perMinute(10), async (request) => ({
    code: await createLink(db, callerOf(request)),
  }));

  app.post('/api/links/offer', perMinute(300, PUBLIC), async (request) =>
    statusOf(await offerLink(log, parseValue(linkOfferSchema, request.body))),
  );

  app.post('/api/links/review', async (request) =>
    statusOf({
      ...(await reviewLink(log, callerOf(request).device, parseValue(linkReviewSchema, request.body))),
      handover: null,
    }),
  );

  app.post('/api/links/handover', { ...perMinute(10), bodyLimit: MAX_HANDOVER_BYTES }, async (request) => {
    const { code, handover } = parseValue(linkHandoverSchema, request.body);
    await storeHandover(db, callerOf(request).device, code, handover);
    return {};
  });

  app.post('/api/links/cancel', async (request) => {
    await cancelLink(db, callerOf(request).device, parseValue(linkCodeSchema, request.body).code);
    return {};
  });

  app.post('/api/devices/rename', async (request) => {
    const { device, name } = parseValue(renameSchema, request.body);
    await renameDevice(db, callerOf(request).handle, device, name);
    return {};
  });

  app.post('/api/devices/revoke', async (request) => {
    const { device } = parseValue(revokeSchema, request.body);
    await log.transaction((transaction) => revokeDevice(transaction, log, callerOf(request).handle, device));
    await publisher.catchUp();
    return {};
  });
}
