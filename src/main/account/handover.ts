import type { Handover } from '../../core/protocol/handover.ts';
import type { Stores } from '../storage/stores.ts';

export function handoverFrom({ trust, contacts, log }: Stores): Handover {
  const { rebuilt, records } = trust.value;
  const { blocked, nicknames, known, favourites } = contacts.value;
  const { acknowledged, revoked } = log.value.own;
  return {
    version: 1,
    trust: { rebuilt, records },
    contacts: { blocked, nicknames, known, favourites },
    ownKeys: { acknowledged, revoked },
  };
}

/** A server could withhold the handover to have a refused key accepted here, so none counts as records that were lost. */
export async function inherit(stores: Stores, handover: Handover | undefined): Promise<void> {
  await stores.trust.update((stored) => ({ ...stored, ...(handover?.trust ?? { rebuilt: true }) }));
  if (!handover) return stores.account.update((stored) => ({ ...stored, notices: ['noHandover'] }));
  await stores.contacts.update((stored) => ({ ...stored, ...handover.contacts }));
  await stores.log.update((stored) => ({ ...stored, own: { ...stored.own, ...handover.ownKeys } }));
}
