import type { LogStatus } from '../../core/protocol/app-state.ts';
import { logTrustOf, type Profile } from '../../core/protocol/profile.ts';
import { claimedCheckpoint, type SignedCheckpoint } from '../../core/transparency/checkpoint.ts';
import { ProofError, type ProofErrorName } from '../../core/transparency/errors.ts';
import type { LabelProofs } from '../../core/transparency/key-entry.ts';
import type { KeyRecord } from '../../core/transparency/key-history.ts';
import { LogVerifier } from '../../core/transparency/log-verifier.ts';
import { confirmComplete, type ProvenKeys } from '../../core/transparency/lookup.ts';
import type { TileTree } from '../../core/transparency/tile-tree.ts';
import type { ApiClient } from '../api/api-client.ts';
import { inBackground, logFailure } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';
import type { ProfileKeeper } from '../transport/profile-keeper.ts';
import { LabelFile } from './label-file.ts';
import { LogHead } from './log-head.ts';
import type { LogIndex } from './log-index.ts';
import { LogReader } from './log-reader.ts';

/** What a rotation of keys looks like to an app that has yet to fetch the profile update. */
const CURED_BY_AN_UPDATE: ProofErrorName[] = ['signatureVerificationFailed', 'unknownOrigin', 'notWitnessed'];

export interface TransparencyParts {
  api: Pick<ApiClient, 'lookUpKeys' | 'checkpoint' | 'tile' | 'showCheckpoint'>;
  keeper: Pick<ProfileKeeper, 'profile' | 'check'>;
  file: Stores['log'];
  index: LogIndex;
  onStatus: (status: LogStatus) => void;
  /** More of the log is known, by whichever request, or it was found to have forked. */
  onNews?: () => void;
}

/** All seven steps of the key-transparency check. Each method throws a ProofError, or the error of a request. */
export class Transparency {
  readonly #parts: TransparencyParts;
  readonly #head: LogHead;
  readonly #reader: LogReader;
  readonly #labels: LabelFile;
  readonly #verifiers = new WeakMap<Profile, LogVerifier>();
  #status: LogStatus = {};
  #announced: TileTree | undefined;
  #newestProfileHeard = 0;

  constructor(parts: TransparencyParts) {
    this.#parts = parts;
    this.#head = new LogHead(parts.file, (tile) => parts.api.tile(tile));
    this.#labels = new LabelFile(parts.file);
    this.#reader = new LogReader(
      parts.file,
      parts.index,
      (reading) => this.#show({ reading }),
      () => this.#labels.all,
    );
    this.#show({});
  }

  get latest(): SignedCheckpoint | undefined {
    return this.#head.latestOf(this.#parts.keeper.profile.log.origin);
  }

  get evidence(): readonly string[] | undefined {
    return this.#head.evidenceAgainst(this.#parts.keeper.profile.log.origin);
  }

  get lastRead(): TileTree | undefined {
    const tree = this.#reader.lastRead;
    return tree?.checkpoint.origin === this.#parts.keeper.profile.log.origin ? tree : undefined;
  }

  /** By what has been read since the keys were proven. It needs no request, so no server can hold it up. */
  isRevoked({ labels }: ProvenKeys, device: string): boolean {
    return labels !== undefined && this.#reader.knownUnder(labels.revoked).some(({ key }) => key === device);
  }

  /** Always asks the log. */
  prove(handle: string): Promise<ProvenKeys> {
    return this.#underLatestProfile(async (verifier, floor) => {
      const { text, serverNow } = await this.#parts.api.lookUpKeys(handle);
      const included = verifier.lookup(text, handle);
      const tree = await this.#admit(verifier, included.checkpoint, floor, serverNow);
      const history = included.labels
        ? await this.#reader.historyOf(included.labels, tree, included.checkpoint.size)
        : [];
      if (!included.labels) await this.#reader.catchUp(tree);
      this.#announceGrowth();
      return confirmComplete(included, history);
    });
  }

  /** Fetches the checkpoint and reads what is new. This needs no sign-in. */
  async follow(): Promise<TileTree> {
    try {
      const tree = await this.#underLatestProfile(async (verifier, floor) => {
        const { text, serverNow } = await this.#parts.api.checkpoint();
        return this.#admit(verifier, verifier.checkpoint(text), floor, serverNow);
      });
      await this.#reader.catchUp(tree);
      this.#announceGrowth();
      this.#show({ problem: undefined });
      return tree;
    } catch (error) {
      if (error instanceof ProofError) this.#show({ problem: error.reason });
      throw error;
    }
  }

  historyOf(handle: string, proofs: LabelProofs, tree: TileTree): Promise<KeyRecord[]> {
    return this.#reader.historyOf(this.#verifier.labels(handle, proofs), tree, tree.checkpoint.size);
  }

  /** Never rejects: labels that are not saved only cost time after a restart. */
  saveLabels(): Promise<void> {
    return this.#labels.save().catch((error: unknown) => logFailure('saving labels', error));
  }

  /** Holds a checkpoint that a peer was shown against this device's own view. */
  async hear(note: string | undefined): Promise<void> {
    if (note === undefined) return;
    if (!this.#isSignedByLog(note)) await this.#parts.keeper.check().catch(() => undefined);
    const heard = claimedCheckpoint(note);
    if (heard.origin !== this.#verifier.trust.origin)
      throw new ProofError('otherLog', "the other side's server profile names another key log");
    if (heard.size > (this.latest?.size ?? -1n)) await this.follow();
    if (heard.size > (this.latest?.size ?? -1n)) {
      throw new ProofError(
        'logRolledBack',
        'the other side was shown entries that the server keeps from this device',
      );
    }
    if (this.#isSignedByLog(note)) {
      await this.#accept(this.#verifier.checkpoint(note), 0n);
      return;
    }
    // Across a rotation of the log's key. It is only the peer's word, so it stops the call but is not evidence.
    const tree = this.latest && (await this.#accept(this.latest, 0n));
    if (!(await tree?.extends(heard)))
      throw new ProofError('logForked', 'the other side was shown another history of the log');
  }

  /** A gated peer has this version of the profile. If the server keeps it from this device, the user is told. */
  async hearOfProfile(serial: number): Promise<void> {
    const { keeper } = this.#parts;
    if (serial <= keeper.profile.serial) return;
    await keeper.check().catch(() => undefined);
    this.#newestProfileHeard = serial;
    this.#show({});
  }

  #isSignedByLog(note: string): boolean {
    try {
      return Boolean(this.#verifier.checkpoint(note));
    } catch {
      return false;
    }
  }

  #announceGrowth(): void {
    if (this.#announced === this.lastRead) return;
    this.#announced = this.lastRead;
    this.#parts.onNews?.();
  }

  get #verifier(): LogVerifier {
    const { profile } = this.#parts.keeper;
    const verifier = this.#verifiers.get(profile) ?? new LogVerifier(logTrustOf(profile), this.#labels);
    this.#verifiers.set(profile, verifier);
    return verifier;
  }

  async #underLatestProfile<T>(attempt: (verifier: LogVerifier, floor: bigint) => Promise<T>): Promise<T> {
    const verifier = this.#verifier;
    try {
      return await attempt(verifier, this.latest?.size ?? 0n);
    } catch (error) {
      if (!(error instanceof ProofError) || !CURED_BY_AN_UPDATE.includes(error.reason)) throw error;
      await this.#parts.keeper.check().catch(() => undefined);
      if (this.#verifier === verifier) throw error;
      return attempt(this.#verifier, this.latest?.size ?? 0n);
    }
  }

  async #admit(
    verifier: LogVerifier,
    signed: SignedCheckpoint,
    floor: bigint,
    serverNow: number | undefined,
  ): Promise<TileTree> {
    // Consistency first: a fork that no witness signed is still evidence.
    const tree = await this.#accept(signed, floor);
    verifier.requireWitnesses(signed, Date.now(), serverNow);
    return tree;
  }

  async #accept(signed: SignedCheckpoint, floor: bigint): Promise<TileTree> {
    try {
      return await this.#head.accept(signed, floor);
    } catch (error) {
      // An honest server that was restored from a backup learns of it this way, and stops before it forks.
      const isContradiction =
        error instanceof ProofError && (error.reason === 'logRolledBack' || error.reason === 'logForked');
      if (isContradiction && this.latest)
        inBackground('showing the server its checkpoint', this.#parts.api.showCheckpoint(this.latest.note));
      throw error;
    } finally {
      if (this.evidence && this.#status.problem !== 'logForked') {
        this.#show({});
        this.#parts.onNews?.();
      }
    }
  }

  #show(change: LogStatus): void {
    const isProfileBehind = this.#newestProfileHeard > this.#parts.keeper.profile.serial || undefined;
    this.#status = {
      ...this.#status,
      ...change,
      isProfileBehind,
      ...(this.evidence && { problem: 'logForked' }),
    };
    this.#parts.onStatus(this.#status);
  }
}
