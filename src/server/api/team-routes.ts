import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { parseValue } from '../../core/parse.ts';
import { ApiError } from '../../core/protocol/api.ts';
import {
  invitationIdSchema,
  inviteeSchema,
  renameSelfSchema,
  searchSchema,
  setDisabledSchema,
  teamOverviewSchema,
  type DirectoryPage,
  type TeamOverview,
} from '../../core/protocol/team.ts';
import { matcherFor, searchTextOf } from '../../core/search.ts';
import { firstPage, PeopleIndex } from '../people-index.ts';
import type { Services } from '../services.ts';
import { changeAccount, invitePerson, requireAccount, setDisabled } from '../store/accounts.ts';
import { acceptedContactsOf, blockersOf } from '../store/contacts.ts';
import { INVITATION_LIFETIME_MS, openInvitations, revokeInvitation } from '../store/invitations.ts';
import { callerOf, perMinute } from './access.ts';

export function teamRoutes(app: FastifyInstance, { db, log, bus, sockets, directory }: Services): void {
  const index = new PeopleIndex(db);

  async function adminOf(request: FastifyRequest): Promise<string> {
    const { handle, admin_since } = await requireAccount(db, callerOf(request).handle);
    if (admin_since === null) throw new ApiError('notAdmin', 'only an administrator may do this');
    return handle;
  }

  app.post('/api/directory', perMinute(600), async (request): Promise<DirectoryPage> => {
    if (!directory.config.directory) throw new ApiError('notFound', 'this server has no directory');
    const asker = callerOf(request).handle;
    const found = await index.search(parseValue(searchSchema, request.body).query);
    const { people, hasMore } = firstPage(
      found.filter(({ handle, isDisabled }) => !isDisabled && handle !== asker),
    );
    const blockers = await blockersOf(
      db,
      asker,
      people.map(({ handle }) => handle),
    );
    return {
      people: people.map(({ handle, displayName }) => ({
        handle,
        displayName,
        isOnline: bus.online.has(handle) && !blockers.has(handle),
      })),
      hasMore,
    };
  });

  app.post('/api/account/rename', perMinute(10), async (request) => {
    const { handle } = callerOf(request);
    await changeAccount(db, handle, { display_name: parseValue(renameSelfSchema, request.body).displayName });
    index.forget();
    for (const each of [handle, ...(await acceptedContactsOf(db, handle))])
      bus.publish({ handle: each }, { v: 1, kind: 'contactsChanged' });
    return {};
  });

  app.post('/api/admin/overview', perMinute(600), async (request): Promise<TeamOverview> => {
    await adminOf(request);
    const { query } = parseValue(searchSchema, request.body);
    const matches = matcherFor(query);
    const invitations = (await openInvitations(db)).filter(
      ({ isForReset, handle, name }) => !isForReset && matches(searchTextOf({ handle, displayName: name })),
    );
    // The schema leaves out what is not for the app, such as addresses.
    return teamOverviewSchema.parse({
      accounts: firstPage(await index.search(query)),
      invitations: firstPage(invitations),
    });
  });

  app.post('/api/admin/invite', perMinute(60), async (request) => {
    await adminOf(request);
    const invitee = parseValue(inviteeSchema, request.body);
    const code = await log.transaction((transaction) => invitePerson(transaction, invitee));
    return { code, expiresAt: Date.now() + INVITATION_LIFETIME_MS };
  });

  app.post('/api/admin/revoke-invitation', async (request) => {
    await adminOf(request);
    const { id } = parseValue(z.object({ id: invitationIdSchema }), request.body);
    if (!(await openInvitations(db)).some((each) => each.id === id && !each.isForReset))
      throw new ApiError('invalidInvitation', 'the invitation is unknown, used or expired');
    await revokeInvitation(db, id);
    return {};
  });

  app.post('/api/admin/set-disabled', async (request) => {
    const admin = await adminOf(request);
    const { handle, isDisabled } = parseValue(setDisabledSchema, request.body);
    if (handle === admin) throw new ApiError('badRequest', 'you cannot disable yourself');
    await setDisabled(db, handle, isDisabled);
    index.forget();
    await sockets.cutOffDisabled();
    return {};
  });
}
