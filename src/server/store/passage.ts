import type { Contact } from '../../core/protocol/api.ts';
import type { Address } from '../../core/protocol/names.ts';
import { hotQuery } from './hot-queries.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database } from './schema.ts';

export interface Passage {
  /** The device is not revoked, and its account is not disabled. False for a guest, who has neither. */
  senderMayConnect: boolean;
  isAddresseeDisabled: boolean;
  /** What the sender is to the addressee. */
  standing: Contact['status'] | undefined;
}

const readPassage = hotQuery((db, { device, from, to }: { device: string; from: string; to: string }) =>
  db.selectNoFrom((query) => [
    query
      .selectFrom('devices')
      .innerJoin('accounts', 'accounts.handle', 'devices.handle')
      .select('id')
      .where('id', '=', device)
      .where(NOT_REVOKED)
      .where('disabled_at', 'is', null)
      .as('sender'),
    query.selectFrom('accounts').select('disabled_at').where('handle', '=', to).as('disabledAt'),
    query
      .selectFrom('contacts')
      .select('status')
      .where('owner', '=', to)
      .where('peer', '=', from)
      .as('standing'),
  ]),
);

/** Asked afresh for every message, in one query. Nothing is cached, so no node can be late to hear of a block. */
export async function passageOf(db: Database, from: Address, to: string): Promise<Passage> {
  const [row] = (await readPassage(db, { device: from.device, from: from.handle, to })).rows;
  return {
    senderMayConnect: row?.sender === from.device,
    isAddresseeDisabled: row?.disabledAt !== null,
    standing: row?.standing ?? undefined,
  };
}
