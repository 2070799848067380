import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import { z } from 'zod';
import { parseValue } from '../../core/parse.ts';
import { contactListSchema, contactRequestSchema } from '../../core/protocol/api.ts';
import type { Services } from '../services.ts';
import {
  acceptContact,
  blockContact,
  blockersOf,
  declineContact,
  listContacts,
  removeContact,
  requestContact,
} from '../store/contacts.ts';
import { lockAccounts, requireAccount } from '../store/accounts.ts';
import type { Database } from '../store/schema.ts';
import { callerOf, perMinute } from './access.ts';

type Change = (db: Database, owner: string, peer: string) => Promise<void>;

export function contactRoutes(app: FastifyInstance, { db, bus, directory }: Services): void {
  const hasDirectory = (): boolean => directory.config.directory ?? false;

  async function listFor(owner: string): Promise<z.infer<typeof contactListSchema>> {
    const [contacts, account] = await Promise.all([listContacts(db, owner), requireAccount(db, owner)]);
    const online = contacts
      .filter(({ handle, status }) => status === 'accepted' && bus.online.has(handle))
      .map(({ handle }) => handle);
    const blockers = await blockersOf(db, owner, online);
    return {
      contacts,
      online: online.filter((handle) => !blockers.has(handle)),
      self: {
        displayName: account.display_name,
        hasDirectory: hasDirectory(),
        isAdmin: account.admin_since !== null,
      },
    };
  }

  const applying =
    (change: Change): RouteHandlerMethod =>
    async (request) => {
      const owner = callerOf(request).handle;
      const peer = parseValue(contactRequestSchema, request.body).handle;
      await db.transaction().execute(async (transaction) => {
        await lockAccounts(transaction, owner, peer);
        await change(transaction, owner, peer);
      });
      for (const handle of [owner, peer]) bus.publish({ handle }, { v: 1, kind: 'contactsChanged' });
      return listFor(owner);
    };

  app.get('/api/contacts', (request) => listFor(callerOf(request).handle));
  // The handle travels in the body: ".." is a valid handle, and no URL path can carry it.
  app.post(
    '/api/contacts/request',
    perMinute(60),
    applying((...people) => requestContact(...people, hasDirectory())),
  );
  app.post('/api/contacts/accept', applying(acceptContact));
  app.post('/api/contacts/decline', applying(declineContact));
  app.post('/api/contacts/block', perMinute(60), applying(blockContact));
  app.post('/api/contacts/remove', perMinute(60), applying(removeContact));
}
