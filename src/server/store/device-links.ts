import { fromBase64, fromHex } from '../../core/bytes.ts';
import { verify } from '../../core/ed25519.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { LINK_LIFETIME_MS, type LinkOffer, type LinkReview } from '../../core/protocol/devices.ts';
import type { SealedHandover } from '../../core/protocol/handover.ts';
import type { Address } from '../../core/protocol/names.ts';
import { linkBytes } from '../../core/transparency/key-history.ts';
import { randomId } from '../../node/random-id.ts';
import type { KeyLog } from '../log/key-log.ts';
import { addDevice, findDevice } from './devices.ts';
import type { Database, Tables } from './schema.ts';
import { secretHash } from './secret-hash.ts';

export type LinkRow = Tables['device_links'];

const invalid = (): ApiError => new ApiError('invalidInvitation', 'the link is unknown, used or expired');

export async function createLink(db: Database, { handle, device }: Address): Promise<string> {
  const code = randomId();
  await db.deleteFrom('device_links').where('expires_at', '<', Date.now()).execute();
  await db
    .insertInto('device_links')
    .values({
      code_hash: secretHash(code),
      handle,
      made_by: device,
      expires_at: Date.now() + LINK_LIFETIME_MS,
    })
    .execute();
  return code;
}

/** A link that has gone through stays, so that the new device still learns of it. */
export async function cancelLink(db: Database, madeBy: string, code: string): Promise<void> {
  await db
    .deleteFrom('device_links')
    .where('code_hash', '=', secretHash(code))
    .where('made_by', '=', madeBy)
    .where((where) => where.or([where('approval', 'is', null), where('acceptance', 'is', null)]))
    .execute();
}

/** Sealed to the new device. It goes with the link, once that has expired. */
export async function storeHandover(
  db: Database,
  madeBy: string,
  code: string,
  handover: SealedHandover,
): Promise<void> {
  // One at a time for each device, since they are large.
  await db.updateTable('device_links').set({ handover: null }).where('made_by', '=', madeBy).execute();
  const { numUpdatedRows } = await db
    .updateTable('device_links')
    .set({ handover: JSON.stringify(handover) })
    .where('code_hash', '=', secretHash(code))
    .where('made_by', '=', madeBy)
    .executeTakeFirst();
  if (numUpdatedRows === 0n) throw invalid();
}

function signedBy(signer: string | null, signature: string | undefined, link: LinkRow): string | undefined {
  if (signature === undefined) return undefined;
  const isValid =
    signer &&
    link.device &&
    verify(fromBase64(signature), linkBytes(link.handle, link.made_by, link.device), fromHex(signer));
  if (!isValid) throw new ApiError('badRequest', 'the signature does not cover this link');
  return signature;
}

/** Applies one side's step. The device is added when both sides have signed. */
function advanceLink(log: KeyLog, code: string, step: (link: LinkRow) => LinkRow): Promise<LinkRow> {
  return log.transaction(async (transaction) => {
    const stored = await transaction
      .selectFrom('device_links')
      .selectAll()
      .where('code_hash', '=', secretHash(code))
      .executeTakeFirst();
    if (!stored || stored.expires_at < Date.now()) throw invalid();
    const link = step(stored);
    if (JSON.stringify(link) === JSON.stringify(stored)) return link;
    const { device, device_name: name, handle, made_by, approval, acceptance } = link;
    if (device && (await findDevice(transaction, device))) throw invalid();
    await transaction.updateTable('device_links').set(link).where('code_hash', '=', link.code_hash).execute();
    if (device && name && approval && acceptance) {
      await addDevice(transaction, log, {
        id: device,
        handle,
        name,
        approved_by: made_by,
        approval,
        acceptance,
      });
    }
    return link;
  });
}

export const offerLink = (
  log: KeyLog,
  { code, device, deviceName, acceptance, handoverKey }: LinkOffer,
): Promise<LinkRow> =>
  advanceLink(log, code, (stored) => {
    if ((stored.device ?? device) !== device) throw invalid();
    const link = {
      ...stored,
      device,
      device_name: stored.device_name ?? deviceName,
      handover_key: stored.handover_key ?? (handoverKey ? JSON.stringify(handoverKey) : null),
    };
    return { ...link, acceptance: signedBy(device, acceptance, link) ?? link.acceptance };
  });

export const reviewLink = (log: KeyLog, madeBy: string, { code, approval }: LinkReview): Promise<LinkRow> =>
  advanceLink(log, code, (link) => {
    if (link.made_by !== madeBy) throw invalid();
    return { ...link, approval: signedBy(madeBy, approval, link) ?? link.approval };
  });
