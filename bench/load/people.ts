// The people of the load benchmark. Each has one device and one contact, and their handle is their token.
import { fillLog } from '../../e2e/support/fill-log.ts';
import type { TestServer } from '../../e2e/support/server.ts';
import { secretHash } from '../../src/server/store/secret-hash.ts';

export const CONNECTIONS = Number(process.env.CONNECTIONS ?? 10_000);

export const addressOf = (index: number) => ({
  handle: `u${index}`,
  device: index.toString(16).padStart(64, '0'),
});

export const contactOf = (index: number) => index ^ 1;

/** Signed-in devices, in pairs of contacts. */
export async function seed(server: TestServer) {
  fillLog(server.paths.database, CONNECTIONS);
  const proof = Buffer.alloc(80);
  await server.withDatabase(async (db) => {
    for (let first = 0; first < CONNECTIONS; first += 500) {
      const people = Array.from({ length: Math.min(500, CONNECTIONS - first) }, (_, offset) => ({
        ...addressOf(first + offset),
        index: first + offset,
      }));
      const expires_at = Date.now() + 3_600_000;
      await db
        .insertInto('accounts')
        .values(
          people.map(({ handle }) => ({
            handle,
            display_name: handle,
            device_label_proof: proof,
            revoked_label_proof: proof,
            created_at: 0,
          })),
        )
        .execute();
      await db
        .insertInto('devices')
        .values(
          people.map(({ handle, device, index }) => ({
            id: device,
            handle,
            name: 'X',
            log_index: index,
            created_at: 0,
          })),
        )
        .execute();
      await db
        .insertInto('sessions')
        .values(
          people.map(({ handle, device }) => ({
            token_hash: secretHash(handle),
            device,
            challenge: handle,
            expires_at,
          })),
        )
        .execute();
      await db
        .insertInto('contacts')
        .values(
          people.map(({ handle, index }) => ({
            owner: handle,
            peer: addressOf(contactOf(index)).handle,
            status: 'accepted' as const,
          })),
        )
        .execute();
    }
  });
}
