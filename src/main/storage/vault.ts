import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { fromBase64, toBase64 } from '../../core/bytes.ts';
import { tryJson } from '../../core/parse.ts';
import type { VaultFileName } from '../../core/protocol/app-state.ts';
import { base64Schema, randomIdSchema } from '../../core/protocol/names.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { readIfPresent, replaceFile } from '../../node/files.ts';
import { randomId } from '../../node/random-id.ts';
import { StorageError } from '../failures.ts';
import { entryName, IDENTITY_FILE } from './early-reads.ts';
import type { Keychain } from './keychain.ts';
import { parseStored, seal, unseal } from './sealed-file.ts';

const identitySchema = z.object({ version: z.literal(1), keychainId: randomIdSchema });
const secretsSchema = z.object({
  version: z.literal(1),
  deviceKey: base64Schema(32),
  storageKey: base64Schema(32),
});
const countersSchema = z.object({ version: z.literal(1), generations: z.record(z.string(), z.int()) });

const pathOf = (dir: string, name: VaultFileName): string => join(dir, `${name}.vault`);

async function onDisk<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch {
    throw new StorageError({ cause: 'diskFailed' });
  }
}

/**
 * Removes an account's folder, even one that cannot be opened. False when its keychain entries had to stay, because
 * the keychain is locked or their name is lost.
 */
export async function eraseAccount(dir: string, keychain: Keychain): Promise<boolean> {
  const identity = await readIfPresent(join(dir, IDENTITY_FILE)).catch(() => undefined);
  const keychainId = tryJson(identitySchema, identity?.toString('utf8') ?? '')?.keychainId;
  const remove = async (entry: Parameters<typeof entryName>[1]): Promise<boolean> =>
    keychainId !== undefined &&
    Boolean(await keychain.remove(entryName(keychainId, entry)).catch(() => false));
  const isClean = (await remove('secrets')) && (await remove('counters'));
  await onDisk(rm(dir, { recursive: true, force: true }));
  return isClean;
}

interface VaultParts {
  dir: string;
  keychain: Keychain;
  keychainId: string;
  secrets: z.infer<typeof secretsSchema>;
  generations: Record<string, number>;
}

/**
 * Encrypted files whose key and generation counters are in the keychain. The counters show when a file has been
 * deleted or replaced by an older copy of itself.
 */
export class Vault {
  readonly deviceKey: Uint8Array;
  readonly #parts: VaultParts;
  readonly #storageKey: Uint8Array;
  readonly #writes = new SerialQueue();
  #isErased = false;

  private constructor(parts: VaultParts) {
    this.#parts = parts;
    this.deviceKey = fromBase64(parts.secrets.deviceKey);
    this.#storageKey = fromBase64(parts.secrets.storageKey);
  }

  /** Undefined only for a folder that has never held an account. The keychain's silence never means that. */
  static async open(dir: string, keychain: Keychain): Promise<Vault | undefined> {
    const identity = await onDisk(readIfPresent(join(dir, IDENTITY_FILE)));
    if (!identity) {
      if (existsSync(pathOf(dir, 'account')) || existsSync(pathOf(dir, 'trust'))) {
        throw new StorageError({ cause: 'missing', file: 'identity' });
      }
      return undefined;
    }
    const { keychainId } = parseStored(identitySchema, identity.toString('utf8'), 'identity');
    const secrets = parseStored(
      secretsSchema,
      await keychain.read(entryName(keychainId, 'secrets')),
      'identity',
    );
    const { generations } = parseStored(
      countersSchema,
      await keychain.read(entryName(keychainId, 'counters')),
      'identity',
    );
    return new Vault({ dir, keychain, keychainId, secrets, generations });
  }

  /** The entries get a random name, so they can never overwrite those of another account. */
  static async create(dir: string, keychain: Keychain): Promise<Vault> {
    const keychainId = randomId();
    const secrets = {
      version: 1,
      deviceKey: toBase64(randomBytes(32)),
      storageKey: toBase64(randomBytes(32)),
    } as const;
    await keychain.write(entryName(keychainId, 'secrets'), JSON.stringify(secrets));
    await keychain.write(entryName(keychainId, 'counters'), JSON.stringify({ version: 1, generations: {} }));
    // A keychain that takes a secret but cannot return it would lose the account at the next start.
    await keychain.read(entryName(keychainId, 'secrets'));
    await onDisk(mkdir(dir, { recursive: true, mode: 0o700 }));
    await onDisk(replaceFile(join(dir, IDENTITY_FILE), JSON.stringify({ version: 1, keychainId })));
    return new Vault({ dir, keychain, keychainId, secrets, generations: {} });
  }

  /** Undefined only for a file that has never been written. */
  async read(name: VaultFileName): Promise<string | undefined> {
    const counter = this.#parts.generations[name] ?? 0;
    const bytes = await onDisk(readIfPresent(pathOf(this.#parts.dir, name)));
    if (!bytes) {
      if (counter > 0) throw new StorageError({ cause: 'missing', file: name });
      return undefined;
    }
    const { generation, content } = unseal(this.#storageKey, name, bytes.toString('utf8'));
    if (generation < counter) throw new StorageError({ cause: 'rolledBack', file: name });
    if (generation > counter) await this.#writes.run(() => this.#count(name, generation));
    return content;
  }

  /** The file goes first: a crash in between leaves it ahead of its counter, which `read` mends. */
  write(name: VaultFileName, content: string): Promise<void> {
    return this.#writes.run(async () => {
      if (this.#isErased) throw new StorageError({ cause: 'missing', file: name });
      const generation = (this.#parts.generations[name] ?? 0) + 1;
      await onDisk(
        replaceFile(pathOf(this.#parts.dir, name), seal(this.#storageKey, name, generation, content)),
      );
      await this.#count(name, generation);
    });
  }

  /** As `eraseAccount`, once the writes under way are done. */
  erase(): Promise<boolean> {
    return this.#writes.run(() => {
      this.#isErased = true;
      return eraseAccount(this.#parts.dir, this.#parts.keychain);
    });
  }

  async keepCopyOf(name: VaultFileName): Promise<void> {
    const path = pathOf(this.#parts.dir, name);
    if (existsSync(path)) await onDisk(copyFile(path, `${path}.${Date.now()}.replaced`));
  }

  async #count(name: VaultFileName, generation: number): Promise<void> {
    const { keychain, keychainId, generations } = this.#parts;
    generations[name] = generation;
    await keychain.write(entryName(keychainId, 'counters'), JSON.stringify({ version: 1, generations }));
  }
}
