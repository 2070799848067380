import { fromHex } from '../../core/bytes.ts';
import { ApiError } from '../../core/protocol/api.ts';
import { vrfInput } from '../../core/transparency/key-entry.ts';
import { MAX_DEVICE_HISTORY, MAX_DEVICES } from '../../core/transparency/log-verifier.ts';
import type { KeyLog } from '../log/key-log.ts';
import type { Database, Tables } from './schema.ts';

type DeviceRow = Tables['devices'];

export const findDevice = (db: Database, id: string): Promise<DeviceRow | undefined> =>
  db.selectFrom('devices').selectAll().where('id', '=', id).executeTakeFirst();

/** Revoked ones included. */
export const devicesOf = (db: Database, handle: string): Promise<DeviceRow[]> =>
  db.selectFrom('devices').selectAll().where('handle', '=', handle).orderBy('log_index').execute();

/** Runs inside a transaction, so that no device exists without its log entry. */
export async function addDevice(
  transaction: Database,
  log: KeyLog,
  device: Pick<DeviceRow, 'id' | 'handle' | 'name'> &
    Partial<Pick<DeviceRow, 'approved_by' | 'approval' | 'acceptance'>>,
): Promise<void> {
  const others = await devicesOf(transaction, device.handle);
  const active = others.filter((other) => other.revoked_index === null);
  // Counted from the last key that no device approved, so that a thief cannot use up what a reset needs.
  const sinceReset =
    others.length -
    Math.max(
      0,
      others.findLastIndex((other) => other.approved_by === null),
    );
  if (active.length >= MAX_DEVICES || (device.approved_by && sinceReset >= MAX_DEVICE_HISTORY)) {
    throw new ApiError(
      'tooManyDevices',
      `an account has at most ${MAX_DEVICES} devices at once, and ${MAX_DEVICE_HISTORY} between resets`,
    );
  }
  const index = await log.append(transaction, vrfInput('device', device.handle), fromHex(device.id));
  await transaction
    .insertInto('devices')
    .values({ ...device, log_index: index, created_at: Date.now() })
    .execute();
}

async function ownDevice(db: Database, handle: string, id: string): Promise<DeviceRow> {
  const device = await findDevice(db, id);
  if (device?.handle !== handle) throw new ApiError('notFound', 'you have no such device');
  return device;
}

export async function renameDevice(db: Database, handle: string, id: string, name: string): Promise<void> {
  await ownDevice(db, handle, id);
  await db.updateTable('devices').set({ name }).where('id', '=', id).execute();
}

/** Runs inside a transaction. Revoking twice is harmless. */
export async function revokeDevice(
  transaction: Database,
  log: KeyLog,
  handle: string,
  id: string,
): Promise<void> {
  if ((await ownDevice(transaction, handle, id)).revoked_index !== null) return;
  const index = await log.append(transaction, vrfInput('revoked', handle), fromHex(id));
  await transaction.updateTable('devices').set({ revoked_index: index }).where('id', '=', id).execute();
  await transaction.deleteFrom('sessions').where('device', '=', id).execute();
  await transaction.deleteFrom('device_links').where('made_by', '=', id).execute();
}

/** The devices that the log's entries from `begin` up to `end` added or revoked. */
export const devicesChangedIn = (db: Database, begin: number, end: number): Promise<DeviceRow[]> =>
  db
    .selectFrom('devices')
    .selectAll()
    .where((where) =>
      where.or([where.between('log_index', begin, end - 1), where.between('revoked_index', begin, end - 1)]),
    )
    .execute();

export async function mayConnect(db: Database, id: string): Promise<boolean> {
  const device = await db
    .selectFrom('devices')
    .innerJoin('accounts', 'accounts.handle', 'devices.handle')
    .select(['revoked_index', 'disabled_at'])
    .where('id', '=', id)
    .executeTakeFirst();
  return device?.revoked_index === null && device.disabled_at === null;
}

/** "Recently" leaves room for the clocks of the command line's machine and this node to differ. */
export async function recentlyDisabledDevices(db: Database): Promise<string[]> {
  const rows = await db
    .selectFrom('accounts')
    .innerJoin('devices', 'devices.handle', 'accounts.handle')
    .select('id')
    .where('disabled_at', '>', Date.now() - 10 * 60 * 1000)
    .execute();
  return rows.map(({ id }) => id);
}
