import { createHash } from 'node:crypto';
import { mkdir, open, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { decodeLeaf } from '../../core/transparency/key-entry.ts';
import type { LoggedKey } from '../../core/transparency/key-history.ts';
import { TILE_WIDTH } from '../../core/transparency/tiles.ts';

// A label is a VRF output, so 128 bits of it tell handles apart.
const LABEL_BYTES = 16;
const RECORD_BYTES = LABEL_BYTES + 32;
const BUNDLE_BYTES = RECORD_BYTES * TILE_WIDTH;
const BUNDLES_PER_READ = 64;

/** How much of the index file counts. It is kept in the vault, so damage to the file shows. */
export interface IndexMark {
  bundles: number;
  digest: string;
}

export const EMPTY_INDEX: IndexMark = { bundles: 0, digest: '' };

export class IndexDamaged extends Error {}

export function recordsOf(entries: readonly Uint8Array[]): Buffer {
  const records = Buffer.alloc(entries.length * RECORD_BYTES);
  for (const [position, entry] of entries.entries()) {
    const leaf = decodeLeaf(entry);
    if (!leaf) continue;
    records.set(leaf.vrfHash.subarray(0, LABEL_BYTES), position * RECORD_BYTES);
    records.set(leaf.publicKey, position * RECORD_BYTES + LABEL_BYTES);
  }
  return records;
}

/** The entries under each label, in one pass however many labels there are. */
export function findAllInRecords(
  records: Buffer,
  firstIndex: number,
  labels: readonly Uint8Array[],
): LoggedKey[][] {
  const wanted = labels.map((label) => ({
    label: Buffer.from(label.subarray(0, LABEL_BYTES)),
    keys: [] as LoggedKey[],
  }));
  const beginnings = new Set(wanted.map(({ label }) => label.readUIntLE(0, 3)));
  for (let at = 0; at < records.length; at += RECORD_BYTES) {
    if (!beginnings.has(records.readUIntLE(at, 3))) continue;
    for (const { label, keys } of wanted) {
      if (label.compare(records, at, at + LABEL_BYTES) !== 0) continue;
      keys.push({
        index: firstIndex + at / RECORD_BYTES,
        key: records.toString('hex', at + LABEL_BYTES, at + RECORD_BYTES),
      });
    }
  }
  return wanted.map(({ keys }) => keys);
}

export const findInRecords = (records: Buffer, firstIndex: number, label: Uint8Array): LoggedKey[] =>
  findAllInRecords(records, firstIndex, [label]).flat();

function extend({ bundles, digest }: IndexMark, records: Buffer): IndexMark {
  let next = digest;
  for (let at = 0; at < records.length; at += BUNDLE_BYTES) {
    next = createHash('sha256')
      .update(next)
      .update(records.subarray(at, at + BUNDLE_BYTES))
      .digest('hex');
  }
  return { bundles: bundles + records.length / BUNDLE_BYTES, digest: next };
}

/**
 * Every full bundle of the log, at 48 bytes an entry, so that a new contact's entries are found without asking the
 * server again. It holds only what is public, and is not encrypted.
 */
export class LogIndex {
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  /** Whatever lay beyond `mark`, from a run that was cut short, is overwritten. */
  append(mark: IndexMark, records: Buffer): Promise<IndexMark> {
    return this.#withFile(async (file) => {
      await file.truncate(mark.bundles * BUNDLE_BYTES);
      await file.write(records, 0, records.length, mark.bundles * BUNDLE_BYTES);
      await file.sync();
      return extend(mark, records);
    });
  }

  /** The entries under each label. Throws IndexDamaged. */
  scan(mark: IndexMark, labels: readonly Uint8Array[]): Promise<LoggedKey[][]> {
    return this.#withFile(async (file) => {
      const found = labels.map((): LoggedKey[] => []);
      const buffer = Buffer.alloc(Math.min(BUNDLES_PER_READ, mark.bundles) * BUNDLE_BYTES);
      let seen = EMPTY_INDEX;
      while (seen.bundles < mark.bundles) {
        const records = buffer.subarray(0, (mark.bundles - seen.bundles) * BUNDLE_BYTES);
        const { bytesRead } = await file.read(records, 0, records.length, seen.bundles * BUNDLE_BYTES);
        if (bytesRead < records.length) throw new IndexDamaged();
        for (const [position, keys] of findAllInRecords(records, seen.bundles * TILE_WIDTH, labels).entries())
          found[position]?.push(...keys);
        seen = extend(seen, records);
      }
      if (seen.digest !== mark.digest) throw new IndexDamaged();
      return found;
    });
  }

  async #withFile<T>(use: (file: FileHandle) => Promise<T>): Promise<T> {
    await mkdir(dirname(this.#path), { recursive: true });
    await (await open(this.#path, 'a', 0o600)).close();
    const file = await open(this.#path, 'r+');
    try {
      return await use(file);
    } finally {
      await file.close();
    }
  }
}
