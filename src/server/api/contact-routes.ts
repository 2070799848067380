import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { contactRequestSchema, type Contact } from '../../core/protocol/api.ts';
import type { Services } from '../services.ts';
import {
  acceptContact,
  blockContact,
  declineContact,
  listContacts,
  removeContact,
  requestContact,
} from '../store/contacts.ts';
import { lockAccounts } from '../store/accounts.ts';
import type { Database } from '../store/schema.ts';
import { callerOf, perMinute } from './access.ts';

type Change = (db: Database, owner: string, peer: string) => Promise<void>;

export function contactRoutes(app: FastifyInstance, { db, bus }: Services): void {
  async function listFor(owner: string): Promise<{ contacts: Contact[]; online: string[] }> {
    const contacts = await listContacts(db, owner);
    const online = contacts.filter(({ handle, status }) => status === 'accepted' && bus.online.has(handle));
    return { contacts, online: online.map(({ handle }) => handle) };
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
  app.post('/api/contacts/request', perMinute(60), applying(requestContact));
  app.post('/api/contacts/accept', applying(acceptContact));
  app.post('/api/contacts/decline', applying(declineContact));
  app.post('/api/contacts/block', perMinute(60), applying(blockContact));
  app.post('/api/contacts/remove', perMinute(60), applying(removeContact));
}
