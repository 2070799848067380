import type { Services } from '../services.ts';
import { acceptedContactsOf } from '../store/contacts.ts';

/** Tells a person's contacts, and nobody else, whether any of their devices is connected. */
export async function announcePresence({ db, bus }: Services, handle: string): Promise<void> {
  const contacts = await acceptedContactsOf(db, handle);
  const isOnline = bus.online.has(handle);
  for (const contact of contacts)
    bus.publish({ handle: contact }, { v: 1, kind: 'presence', handle, isOnline });
}
