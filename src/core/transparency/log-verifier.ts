import { z } from 'zod';
import { equalBytes, fromBase64, toBase64, toHex } from '../bytes.ts';
import { tryJson } from '../parse.ts';
import { base64Schema, deviceIdSchema, nameSchema } from '../protocol/names.ts';
import { verifyCheckpoint, type LogIdentity, type SignedCheckpoint } from './checkpoint.ts';
import { checkWitnessed, cosignedAt, type WitnessPolicy } from './cosignature.ts';
import { ProofError } from './errors.ts';
import {
  checkKeyEntry,
  keyEntrySchema,
  labelProofsSchema,
  vrfInput,
  type LabelKind,
  type LabelProofs,
} from './key-entry.ts';
import type { IncludedKeys, Labels } from './lookup.ts';
import { parseNote } from './note.ts';
import { RecentLabels } from './recent-labels.ts';
import { vrfVerify } from './vrf.ts';

export const MAX_DEVICES = 32;
export const MAX_DEVICE_HISTORY = 256;
const MAX_CHECKPOINT_LENGTH = 8192;

export const checkpointTextSchema = z.string().max(MAX_CHECKPOINT_LENGTH);

const linkSchema = z.object({
  device: deviceIdSchema,
  by: deviceIdSchema,
  approval: base64Schema(64),
  acceptance: base64Schema(64),
});

const lookupResponseSchema = z.object({
  checkpoint: checkpointTextSchema,
  results: z.array(
    z.object({
      handle: z.string(),
      /** Absent for a handle that nobody has. */
      labelProofs: labelProofsSchema.optional(),
      devices: z.array(keyEntrySchema.extend({ deviceName: nameSchema })).max(MAX_DEVICES),
      links: z.array(linkSchema).max(MAX_DEVICE_HISTORY),
    }),
  ),
});
export type LookupResponse = z.infer<typeof lookupResponseSchema>;

export interface LogTrust extends LogIdentity {
  vrfKey: Uint8Array;
  witnesses: WitnessPolicy;
}

/** The labels of claims that were verified. A claim names the VRF key, its input and the proof. */
export interface LabelMemory {
  get(claim: string): Uint8Array | undefined;
  set(claim: string, label: Uint8Array): void;
}

/** Verifies what one log says, under one profile. It remembers the signatures and labels that it has verified. */
export class LogVerifier {
  readonly trust: LogTrust;
  readonly #labels: LabelMemory;
  #last: { signed: SignedCheckpoint; witnessedAt?: number[] } | undefined;

  constructor(trust: LogTrust, labels: LabelMemory = new RecentLabels()) {
    this.#labels = labels;
    this.trust = trust;
  }

  /** The log's own signature only. */
  checkpoint(note: string): SignedCheckpoint {
    if (this.#last?.signed.note !== note)
      this.#last = { signed: { ...verifyCheckpoint(note, this.trust), note } };
    return this.#last.signed;
  }

  requireWitnesses({ note }: SignedCheckpoint, now: number, serverNow?: number): void {
    const { keys, quorum } = this.trust.witnesses;
    const memory = this.#last?.signed.note === note ? this.#last : { witnessedAt: undefined };
    checkWitnessed((memory.witnessedAt ??= cosignedAt(parseNote(note), keys)), quorum, now, serverNow);
  }

  labels(handle: string, proofs: LabelProofs): Labels {
    const [device, revoked] = (['device', 'revoked'] as const).map((kind) =>
      this.#label(kind, handle, fromBase64(proofs[kind])),
    );
    if (!device || !revoked)
      throw new ProofError('identityMismatch', 'the labels are not those of this handle');
    return { device, revoked };
  }

  /** Steps 1 to 5 on the body of a `get-public-keys` answer. One bad entry fails all of it. */
  lookup(body: string, handle: string): IncludedKeys {
    const response = tryJson(lookupResponseSchema, body);
    if (!response) throw new ProofError('invalidNoteFormat', 'the answer is not a key lookup');
    const {
      devices = [],
      links = [],
      labelProofs,
    } = response.results.find((result) => result.handle === handle) ?? {};
    const checkpoint = this.checkpoint(response.checkpoint);
    const proven = devices.map((entry) => {
      const checked = checkKeyEntry(entry, {
        checkpoint: (note) => this.checkpoint(note),
        ownersLabel: (proof) => this.#label('device', handle, proof),
      });
      if (
        checked.checkpoint.size !== checkpoint.size ||
        !equalBytes(checked.checkpoint.root, checkpoint.root)
      ) {
        throw new ProofError('invalidInclusionProof', 'the proofs are for different trees');
      }
      return { id: toHex(checked.publicKey), name: entry.deviceName };
    });
    if (proven.length > 0 && !labelProofs)
      throw new ProofError('incompleteLookup', "the answer lacks the handle's labels");
    const labels = labelProofs && this.labels(handle, labelProofs);
    return {
      handle,
      checkpoint,
      labels,
      labelProofs,
      links,
      devices: [...new Map(proven.map((device) => [device.id, device])).values()],
    };
  }

  #label(kind: LabelKind, handle: string, proof: Uint8Array): Uint8Array | undefined {
    const claim = `${toBase64(this.trust.vrfKey)}:${kind}:${handle}:${toBase64(proof)}`;
    const known = this.#labels.get(claim);
    if (known) return known;
    const label = vrfVerify(this.trust.vrfKey, vrfInput(kind, handle), proof);
    if (label) this.#labels.set(claim, label);
    return label;
  }
}
