import type { Logger } from 'pino';
import { logTrustOf, parseProfile } from '../../core/protocol/profile.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { cosignedAt } from '../../core/transparency/cosignature.ts';
import { parseNote } from '../../core/transparency/note.ts';
import type { ServerDirectory } from '../directory.ts';
import { latestProfile } from '../profiles.ts';
import type { Sockets } from '../sockets.ts';
import type { Bus } from '../stomp/bus.ts';
import { acceptedContactsOf } from '../store/contacts.ts';
import { devicesChangedIn } from '../store/devices.ts';
import type { Database } from '../store/schema.ts';
import type { KeyLog, SignedTree } from './key-log.ts';
import { treeSize } from './tree-store.ts';
import { WitnessClient } from './witness-client.ts';

// The command line appends to the log too, so the database is watched.
const LOOK_EVERY_MS = 1000;
const RETRY_MS = 5000;
const REFRESH_MS = 10 * 60 * 1000;

export interface PublisherParts {
  directory: ServerDirectory;
  db: Database;
  log: KeyLog;
  bus: Bus;
  sockets: Sockets;
  logger: Logger;
}

/** Decides which checkpoint apps are given: the newest that the profile's witnesses have cosigned. */
export class Publisher implements AsyncDisposable {
  readonly #parts: PublisherParts;
  #witnesses: WitnessClient[] = [];
  readonly #rounds = new SerialQueue();
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;
  #cutOffThrough = 0;
  #announcedThrough = 0;
  #lastRound = { size: -1, nextAt: 0 };

  private constructor(parts: PublisherParts) {
    this.#parts = parts;
  }

  static async start(parts: PublisherParts): Promise<Publisher> {
    const publisher = new Publisher(parts);
    await publisher.readSettings();
    publisher.#cutOffThrough = publisher.#announcedThrough = await treeSize(parts.db);
    await publisher.catchUp();
    publisher.#lookAgain();
    return publisher;
  }

  /** After the witnesses or the log's keys have changed. */
  readSettings(): Promise<void> {
    return this.#rounds.run(async () => {
      const { directory, db } = this.#parts;
      this.#witnesses = (directory.config.witnesses ?? []).map((witness) => new WitnessClient(witness, db));
      this.#lastRound = { size: -1, nextAt: 0 };
      // Without witnesses the newest tree is served, so a kept checkpoint would later be a step back.
      if (this.#witnesses.length === 0) await db.deleteFrom('published_checkpoint').execute();
    });
  }

  /** Never smaller than one that was returned before, over restarts too. */
  async current(): Promise<SignedTree> {
    return (await this.#stored()) ?? this.#parts.log.checkpoint();
  }

  /** Cuts off revoked devices at once, then has new entries cosigned, and tells those whom they concern. */
  async catchUp(): Promise<void> {
    await this.#cutOffRevoked();
    await this.#rounds.run(async () => {
      if (this.#witnesses.length > 0) await this.#collectCosignatures();
      await this.#announce();
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#rounds.run(() => undefined);
  }

  #lookAgain(): void {
    if (this.#isStopped) return;
    this.#timer = setTimeout(() => {
      void this.catchUp()
        .catch((error: unknown) => this.#parts.logger.error({ err: error }, 'the log could not be published'))
        .finally(() => this.#lookAgain());
    }, LOOK_EVERY_MS);
  }

  async #stored(): Promise<SignedTree | undefined> {
    if (this.#witnesses.length === 0) return undefined;
    return this.#parts.db.selectFrom('published_checkpoint').select(['size', 'note']).executeTakeFirst();
  }

  async #cutOffRevoked(): Promise<void> {
    const { db, sockets } = this.#parts;
    await sockets.cutOffDisabled();
    const [begin, end] = [this.#cutOffThrough, await treeSize(db)];
    if (end <= begin) return;
    for (const { id, revoked_index } of await devicesChangedIn(db, begin, end))
      if (revoked_index !== null) sockets.cutOff(id);
    this.#cutOffThrough = Math.max(this.#cutOffThrough, end);
  }

  async #collectCosignatures(): Promise<void> {
    const { db, log, directory, logger } = this.#parts;
    const tree = await log.checkpoint();
    if (tree.size === this.#lastRound.size && Date.now() < this.#lastRound.nextAt) return;
    const known = this.#witnesses.map(({ problem }) => problem);
    const lines = await Promise.all(this.#witnesses.map((witness) => witness.cosign(tree)));
    for (const [position, { key, problem }] of this.#witnesses.entries()) {
      if (problem && problem !== known[position])
        logger.warn({ witness: key.name, problem }, 'a witness did not cosign');
    }
    for (const witness of this.#witnesses.filter(({ knowsMore }) => knowsMore))
      await this.#haltIfProven(witness);
    this.#lastRound = { size: tree.size, nextAt: Date.now() + (lines.includes('') ? RETRY_MS : REFRESH_MS) };

    const note = tree.note + lines.join('');
    const { keys, quorum } = logTrustOf(parseProfile((await latestProfile(directory.paths)).text)).witnesses;
    const hasQuorum = cosignedAt(parseNote(note), keys).length >= quorum;
    // Without a quorum the last good checkpoint stays, which keeps calls going for up to a day.
    if (!hasQuorum && (await this.#stored())) return;
    const row = { size: tree.size, note };
    await db
      .insertInto('published_checkpoint')
      .values({ id: 1, ...row })
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet(row).where('published_checkpoint.size', '<=', row.size),
      )
      .execute();
  }

  /** Only the log's own signature, on a tree that this database does not extend, shows that entries were lost. */
  async #haltIfProven(witness: WitnessClient): Promise<void> {
    const { log, directory } = this.#parts;
    const note = await witness.latestCheckpoint(directory.secrets.logOrigin);
    if (note && (await log.isContradictedBy(note).catch(() => false)))
      await log.halt(
        `the witness ${witness.key.name} has cosigned a tree that this database does not extend`,
      );
  }

  async #announce(): Promise<void> {
    const { db, bus } = this.#parts;
    const { size } = await this.current();
    if (size <= this.#announcedThrough) return;
    for (const owner of new Set(
      (await devicesChangedIn(db, this.#announcedThrough, size)).map(({ handle }) => handle),
    )) {
      for (const handle of [owner, ...(await acceptedContactsOf(db, owner))])
        bus.publishHere(handle, { v: 1, kind: 'keysChanged' });
    }
    this.#announcedThrough = size;
  }
}
