// c2sp.org/tlog-cosignature, with Ed25519 keys.
import { bytesToNumberBE, numberToBytesBE } from '@noble/curves/utils.js';
import { concatBytes, utf8 } from '../bytes.ts';
import { publicKeyOf, sign, verify } from '../ed25519.ts';
import { ProofError } from './errors.ts';
import {
  isLineOf,
  makeVerifierKey,
  signatureLine,
  type Note,
  type NoteSigner,
  type VerifierKey,
} from './note.ts';

const TIMESTAMP_BYTES = 8;
const MAX_AGE_MS = 24 * 60 * 60 * 1000;
const CLOCK_TOLERANCE_MS = 10 * 60 * 1000;

export interface WitnessPolicy {
  keys: readonly VerifierKey[];
  quorum: number;
}

const signedBytes = (text: string, seconds: bigint): Uint8Array =>
  utf8(`cosignature/v1\ntime ${seconds}\n${text}`);

export const witnessKeyOf = ({ name, secretKey }: NoteSigner): VerifierKey =>
  makeVerifierKey(name, publicKeyOf(secretKey), 'witness');

export function cosign(text: string, signer: NoteSigner, now: number): string {
  const seconds = BigInt(Math.floor(now / 1000));
  const signature = sign(signedBytes(text, seconds), signer.secretKey);
  return signatureLine(
    witnessKeyOf(signer),
    concatBytes(numberToBytesBE(seconds, TIMESTAMP_BYTES), signature),
  );
}

/** When each of these witnesses cosigned the note. One that did not, or whose line is bad, is left out. */
export function cosignedAt(note: Note, keys: readonly VerifierKey[]): number[] {
  return keys.flatMap((key) => {
    const signature = note.signatures.find((line) => isLineOf(line, key))?.signature;
    if (!signature) return [];
    const seconds = bytesToNumberBE(signature.subarray(0, TIMESTAMP_BYTES));
    const isValid = verify(
      signature.subarray(TIMESTAMP_BYTES),
      signedBytes(note.text, seconds),
      key.publicKey,
    );
    return isValid ? [Number(seconds) * 1000] : [];
  });
}

/**
 * Throws a ProofError unless a quorum cosigned within the last day. `serverNow` is not trusted: it only chooses
 * between two ways of saying no.
 */
export function checkWitnessed(
  times: readonly number[],
  quorum: number,
  now: number,
  serverNow?: number,
): void {
  const isFreshAt = (clock: number): boolean =>
    times.filter((time) => time >= clock - MAX_AGE_MS && time <= clock + CLOCK_TOLERANCE_MS).length >= quorum;
  if (isFreshAt(now)) return;
  if (times.length < quorum) {
    throw new ProofError(
      'notWitnessed',
      `${times.length} of the ${quorum} witnesses that are needed signed the checkpoint`,
    );
  }
  const allAreAhead = times.every((time) => time > now + CLOCK_TOLERANCE_MS);
  if (allAreAhead || (serverNow !== undefined && isFreshAt(serverNow))) {
    throw new ProofError('wrongClock', "this computer's clock disagrees with the witnesses");
  }
  throw new ProofError('staleCheckpoint', 'the witnesses last confirmed the log more than 24 hours ago');
}
