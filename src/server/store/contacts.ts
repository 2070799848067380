import { ApiError, publicKeyHash, type Contact } from '../../core/protocol/api.ts';
import { findAccount, requireAccount } from './accounts.ts';
import { hotQuery } from './hot-queries.ts';
import { NOT_REVOKED } from './not-revoked.ts';
import type { Database } from './schema.ts';

type Status = Contact['status'];

const MAX_PENDING_REQUESTS = 100;

const MIRRORED = { accepted: 'accepted', outgoing: 'incoming' } as const;

const readStatus = hotQuery((db, { owner, peer }: { owner: string; peer: string }) =>
  db.selectFrom('contacts').select('status').where('owner', '=', owner).where('peer', '=', peer),
);

export const statusBetween = async (db: Database, owner: string, peer: string): Promise<Status | undefined> =>
  (await readStatus(db, { owner, peer })).rows[0]?.status;

async function setStatus(
  db: Database,
  owner: string,
  peer: string,
  status: keyof typeof MIRRORED,
): Promise<void> {
  // A request to someone who has blocked the sender looks sent, and never arrives.
  const isBlocked = (await statusBetween(db, peer, owner)) === 'blocked';
  await db
    .insertInto('contacts')
    .values([
      { owner, peer, status },
      { owner: peer, peer: owner, status: isBlocked ? 'blocked' : MIRRORED[status] },
    ])
    .onConflict((conflict) =>
      conflict
        .columns(['owner', 'peer'])
        .doUpdateSet((update) => ({ status: update.ref('excluded.status') })),
    )
    .execute();
}

export async function listContacts(db: Database, owner: string): Promise<Contact[]> {
  const rows = await db
    .selectFrom('contacts')
    .innerJoin('accounts', 'accounts.handle', 'contacts.peer')
    .leftJoin('devices', (join) => join.onRef('devices.handle', '=', 'contacts.peer').on(NOT_REVOKED))
    .select(['contacts.peer', 'contacts.status', 'accounts.display_name', 'devices.id'])
    .where('owner', '=', owner)
    .orderBy('contacts.peer')
    .execute();
  const contacts = new Map<string, Contact>();
  for (const { peer, status, display_name, id } of rows) {
    // Asking for a handle does not reveal its owner's name.
    const displayName = status === 'outgoing' || status === 'blocked' ? peer : display_name;
    const contact = contacts.get(peer) ?? { handle: peer, displayName, status, publicKeyHashs: [] };
    if (status === 'accepted' && id) contact.publicKeyHashs.push(publicKeyHash(id));
    contacts.set(peer, contact);
  }
  return [...contacts.values()];
}

/** Those who have blocked this person. To them, those people only ever look offline. */
export async function blockersOf(
  db: Database,
  handle: string,
  among: readonly string[],
): Promise<Set<string>> {
  const blockers = new Set<string>();
  for (let at = 0; at < among.length; at += 1000) {
    const rows = await db
      .selectFrom('contacts')
      .select('owner')
      .where('owner', 'in', among.slice(at, at + 1000))
      .where('peer', '=', handle)
      .where('status', '=', 'blocked')
      .execute();
    for (const { owner } of rows) blockers.add(owner);
  }
  return blockers;
}

/** Two people who ask for each other become contacts. With a directory, so do any two. */
export async function requestContact(
  db: Database,
  owner: string,
  peer: string,
  hasDirectory = false,
): Promise<void> {
  if (owner === peer) throw new ApiError('badRequest', 'you cannot add yourself');
  await requireAccount(db, peer);
  if (hasDirectory) return setStatus(db, owner, peer, 'accepted');
  const status = await statusBetween(db, owner, peer);
  const pending = await db
    .selectFrom('contacts')
    .select('peer')
    .where('owner', '=', owner)
    .where('status', '=', 'outgoing')
    .execute();
  if (!status && pending.length >= MAX_PENDING_REQUESTS)
    throw new ApiError('tooManyRequests', `at most ${MAX_PENDING_REQUESTS} of your requests can be waiting`);
  await setStatus(db, owner, peer, status === 'incoming' || status === 'accepted' ? 'accepted' : 'outgoing');
}

export async function acceptContact(db: Database, owner: string, peer: string): Promise<void> {
  const status = await statusBetween(db, owner, peer);
  if (status !== 'incoming' && status !== 'accepted')
    throw new ApiError('noSuchRequest', 'there is no such request');
  await setStatus(db, owner, peer, 'accepted');
}

export async function declineContact(db: Database, owner: string, peer: string): Promise<void> {
  if ((await statusBetween(db, owner, peer)) !== 'incoming')
    throw new ApiError('noSuchRequest', 'there is no such request');
  await removeContact(db, owner, peer);
}

/** Also withdraws a request, and lifts one's own block, but never the other side's. */
export async function removeContact(db: Database, owner: string, peer: string): Promise<void> {
  await db
    .deleteFrom('contacts')
    .where('owner', 'in', [owner, peer])
    .where('peer', 'in', [owner, peer])
    .where((where) => where.or([where('owner', '=', owner), where('status', '!=', 'blocked')]))
    .execute();
}

export async function acceptedContactsOf(db: Database, owner: string): Promise<string[]> {
  const rows = await db
    .selectFrom('contacts')
    .select('peer')
    .where('owner', '=', owner)
    .where('status', '=', 'accepted')
    .execute();
  return rows.map(({ peer }) => peer);
}

/** The other side sees only that it is no longer a contact. */
export async function blockContact(db: Database, owner: string, peer: string): Promise<void> {
  if (owner === peer || !(await findAccount(db, peer)))
    throw new ApiError('unknownHandle', 'nobody else has this handle');
  await removeContact(db, owner, peer);
  await db.insertInto('contacts').values({ owner, peer, status: 'blocked' }).execute();
}
