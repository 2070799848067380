import { createHash } from 'node:crypto';

/** Codes and tokens are random and long, so a plain hash keeps a copy of the database from revealing them. */
export const secretHash = (secret: string): string => createHash('sha256').update(secret).digest('hex');
