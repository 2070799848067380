import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import { parseValue } from '../../core/parse.ts';
import { contactRequestSchema } from '../../core/protocol/api.ts';
import type { Services } from '../services.ts';
import {
  acceptContact,
  declineContact,
  listContacts,
  removeContact,
  requestContact,
} from '../store/contacts.ts';
import type { Database } from '../store/schema.ts';
import { callerOf, perMinute } from './access.ts';

type Change = (db: Database, owner: string, peer: string) => Promise<void>;

export function contactRoutes(app: FastifyInstance, { db, bus }: Services): void {
  const applying =
    (change: Change): RouteHandlerMethod =>
    async (request) => {
      const owner = callerOf(request).handle;
      const peer = parseValue(contactRequestSchema, request.body).handle;
      await db.transaction().execute((transaction) => change(transaction, owner, peer));
      for (const handle of [owner, peer]) bus.publish({ handle }, { v: 1, kind: 'contactsChanged' });
      return { contacts: await listContacts(db, owner) };
    };

  app.get('/api/contacts', async (request) => ({
    contacts: await listContacts(db, callerOf(request).handle),
  }));
  // The handle travels in the body: ".." is a valid handle, and no URL path can carry it.
  app.post('/api/contacts/request', perMinute(60), applying(requestContact));
  app.post('/api/contacts/accept', applying(acceptContact));
  app.post('/api/contacts/decline', applying(declineContact));
  app.post('/api/contacts/remove', perMinute(60), applying(removeContact));
}
