import { fromHex } from '../../core/bytes.ts';
import { ApiError, type EnrolRequest } from '../../core/protocol/api.ts';
import { deviceVrfInput } from '../../core/transparency/key-entry.ts';
import type { KeyLog } from '../log/key-log.ts';
import { spendInvitation } from './invitations.ts';
import type { Database, Tables } from './schema.ts';

export async function accountExists(db: Database, handle: string): Promise<boolean> {
  return (
    (await db.selectFrom('accounts').select('handle').where('handle', '=', handle).executeTakeFirst()) !==
    undefined
  );
}

export const findDevice = (db: Database, id: string): Promise<Tables['devices'] | undefined> =>
  db.selectFrom('devices').selectAll().where('id', '=', id).executeTakeFirst();

export const devicesOf = (db: Database, handle: string): Promise<Tables['devices'][]> =>
  db.selectFrom('devices').selectAll().where('handle', '=', handle).orderBy('log_index').execute();

/** Runs inside a transaction, so that no device exists without its log entry. */
export async function addDevice(
  transaction: Database,
  log: KeyLog,
  device: { id: string; handle: string; name: string },
): Promise<void> {
  const index = await log.append(transaction, deviceVrfInput(device.handle), fromHex(device.id));
  await transaction
    .insertInto('devices')
    .values({ ...device, log_index: index, created_at: Date.now() })
    .execute();
}

/** All or nothing: a refused handle does not use up the invitation. Repeating a request that succeeded is harmless. */
export function enrol(db: Database, log: KeyLog, request: EnrolRequest): Promise<void> {
  const { handle, device } = request;
  return db.transaction().execute(async (transaction) => {
    const invitation = await spendInvitation(transaction, request.code, device);
    const known = await findDevice(transaction, device);
    if (invitation === 'repeated' && known?.handle === handle) return;
    if (known) throw new ApiError('invalidInvitation', 'this device is already enrolled');
    if (await accountExists(transaction, handle)) throw new ApiError('handleTaken', 'the handle is taken');
    await transaction
      .insertInto('accounts')
      .values({ handle, display_name: request.displayName, created_at: Date.now() })
      .execute();
    await addDevice(transaction, log, { id: device, handle, name: request.deviceName });
  });
}
