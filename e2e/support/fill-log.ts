import { hash, randomBytes } from 'node:crypto';
import { DatabaseSync } from 'node:sqlite';
import { encodeLeaf } from '../../src/core/transparency/key-entry.ts';

/** Appends strangers' entries straight to a database, far faster than enrolling them. */
export function fillLog(database: string, count: number) {
  using db = new DatabaseSync(database, { timeout: 10_000 });
  const addEntry = db.prepare('insert into log_entries values (?, ?, ?, ?)');
  const addHash = db.prepare('insert into log_hashes values (?, ?, ?)');
  const hashAt = db.prepare('select hash from log_hashes where level = ? and position = ?');
  db.exec('begin immediate');
  const first = db.prepare('select count(*) as size from log_entries').get()!.size as number;
  for (let index = first; index < first + count; index++) {
    const random = randomBytes(176);
    const [label, key] = [random.subarray(0, 64), random.subarray(64, 96)];
    addEntry.run(index, label, key, random.subarray(96));
    let node = hash('sha256', Buffer.concat([Buffer.of(0), encodeLeaf(label, key)]), 'buffer');
    for (let level = 0, position = index; ; level++, position = (position - 1) / 2) {
      addHash.run(level, position, node);
      if (position % 2 === 0) break;
      node = hash(
        'sha256',
        Buffer.concat([Buffer.of(1), hashAt.get(level, position - 1)!.hash as Uint8Array, node]),
        'buffer',
      );
    }
  }
  db.exec('commit');
}
