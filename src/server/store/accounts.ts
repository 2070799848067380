import { toBase64 } from '../../core/bytes.ts';
import { ApiError, type EnrolRequest } from '../../core/protocol/api.ts';
import type { LabelProofs } from '../../core/transparency/key-entry.ts';
import type { KeyLog } from '../log/key-log.ts';
import { addDevice, devicesOf, findDevice, revokeDevice } from './devices.ts';
import { createInvitation, isReserved, spendInvitation, type Invitee } from './invitations.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database, Tables } from './schema.ts';

export const findAccount = (db: Database, handle: string): Promise<Tables['accounts'] | undefined> =>
  db.selectFrom('accounts').selectAll().where('handle', '=', handle).executeTakeFirst();

export const labelProofsOf = (account: Tables['accounts']): LabelProofs => ({
  device: toBase64(account.device_label_proof),
  revoked: toBase64(account.revoked_label_proof),
});

async function requireFreeHandle(db: Database, handle: string): Promise<void> {
  if (await findAccount(db, handle)) throw new ApiError('handleTaken', `the handle ${handle} is taken`);
  if (await isReserved(db, handle))
    throw new ApiError('handleTaken', `an open invitation holds the handle ${handle}`);
}

/** Runs inside a transaction of the log, as enrolments do, so that no two get one handle. Returns the code. */
export async function invitePerson(
  transaction: Database,
  invitee: Invitee,
  lifetimeMs?: number,
): Promise<string> {
  if (invitee.handle) await requireFreeHandle(transaction, invitee.handle);
  return createInvitation(transaction, { invitee, lifetimeMs });
}

/** All or nothing: a refused handle does not use up the invitation. Repeating a request that succeeded is harmless. */
export function enrol(log: KeyLog, request: EnrolRequest): Promise<void> {
  const { handle, device } = request;
  return log.transaction(async (transaction) => {
    const invitation = await spendInvitation(transaction, request.code, device);
    const known = await findDevice(transaction, device);
    if (invitation.isRepeat && known?.handle === handle) return;
    if (known) throw new ApiError('invalidInvitation', 'this device is already enrolled');
    if (invitation.handle === null) {
      await requireFreeHandle(transaction, handle);
      const proofs = {
        device_label_proof: log.labelProof('device', handle),
        revoked_label_proof: log.labelProof('revoked', handle),
      };
      await transaction
        .insertInto('accounts')
        .values({ handle, display_name: request.displayName, created_at: Date.now(), ...proofs })
        .execute();
    } else if (invitation.handle === handle) {
      await transaction
        .updateTable('accounts')
        .set({ display_name: request.displayName })
        .where('handle', '=', handle)
        .execute();
    } else {
      throw new ApiError('invalidInvitation', 'the invitation is for another handle');
    }
    await addDevice(transaction, log, { id: device, handle, name: request.deviceName });
  });
}

async function lockOut(transaction: Database, log: KeyLog, handle: string): Promise<void> {
  await requireAccount(transaction, handle);
  for (const { id } of await devicesOf(transaction, handle)) await revokeDevice(transaction, log, handle, id);
  await transaction.deleteFrom('invitations').where('handle', '=', handle).execute();
}

/** Revokes every device of an account, and returns a code that gives it a new one. Its contacts stay. */
export function resetAccount(log: KeyLog, handle: string): Promise<string> {
  return log.transaction(async (transaction) => {
    await lockOut(transaction, log, handle);
    return createInvitation(transaction, { handle });
  });
}

/** For someone who has left. It cannot be undone. */
export function removeAccount(log: KeyLog, handle: string): Promise<void> {
  return log.transaction(async (transaction) => {
    await lockOut(transaction, log, handle);
    await transaction
      .deleteFrom('contacts')
      .where((where) => where.or([where('owner', '=', handle), where('peer', '=', handle)]))
      .execute();
    await changeAccount(transaction, handle, {
      removed_at: Date.now(),
      admin_since: null,
      display_name: handle,
    });
  });
}

export async function changeAccount(
  db: Database,
  handle: string,
  change: Partial<Tables['accounts']>,
): Promise<void> {
  await requireAccount(db, handle);
  await db.updateTable('accounts').set(change).where('handle', '=', handle).execute();
}

export async function listAccounts(db: Database): Promise<
  {
    handle: string;
    displayName: string;
    devices: number;
    joined: string;
    isDisabled: boolean;
    isAdmin: boolean;
  }[]
> {
  const rows = await db
    .selectFrom('accounts')
    .leftJoin('devices', (join) => join.onRef('devices.handle', '=', 'accounts.handle').on(NOT_REVOKED))
    .select(['accounts.handle', 'display_name', 'accounts.created_at', 'disabled_at', 'admin_since'])
    .where('removed_at', 'is', null)
    .select((column) => column.fn.count<number>('devices.id').as('devices'))
    .groupBy('accounts.handle')
    .orderBy('accounts.handle')
    .execute();
  return rows.map(({ handle, display_name, devices, created_at, disabled_at, admin_since }) => ({
    handle,
    displayName: display_name,
    devices,
    joined: new Date(created_at).toISOString(),
    isDisabled: disabled_at !== null,
    isAdmin: admin_since !== null,
  }));
}

/** Unlike a revocation, this is not logged and can be undone. */
export async function setDisabled(db: Database, handle: string, isDisabled: boolean): Promise<void> {
  await changeAccount(db, handle, { disabled_at: isDisabled ? Date.now() : null });
}

export async function requireAccount(db: Database, handle: string): Promise<Tables['accounts']> {
  const account = await findAccount(db, handle);
  if (!account) throw new ApiError('unknownHandle', `nobody has the handle ${handle}`);
  if (account.removed_at !== null) throw new ApiError('unknownHandle', `${handle} has been removed`);
  return account;
}

/** Makes transactions about the same people wait for each other. The fixed order rules out a deadlock. */
export async function lockAccounts(transaction: Database, ...handles: string[]): Promise<void> {
  for (const handle of handles.sort()) {
    await transaction
      .updateTable('accounts')
      .set((row) => ({ created_at: row.ref('created_at') }))
      .where('handle', '=', handle)
      .execute();
  }
}
