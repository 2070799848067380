// A join moves a sender's key one step along a one-way chain, which those who hold it follow with no message
// (RFC 9605, section 5.1). A leave starts a new chain from a random key.
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { utf8 } from '../bytes.ts';

export interface MediaKey {
  /** Rises with each key that one sender uses in one stay in a call. */
  epoch: number;
  secret: Uint8Array;
  /** The later epochs of this chain follow from this key. Not so for a sender of protocol 1 or 2. */
  ratchets?: boolean;
}

export const MEDIA_KEY_BYTES = 32;
const CHAIN_LENGTH = 32;

export const lastEpochOfChain = (epoch: number): number =>
  (Math.floor(epoch / CHAIN_LENGTH) + 1) * CHAIN_LENGTH - 1;

/** The latest epoch that the holder of this key can decrypt. */
export const reachOf = ({ epoch, ratchets }: MediaKey): number =>
  ratchets ? lastEpochOfChain(epoch) : epoch;

export const ratchet = ({ epoch, secret }: MediaKey): MediaKey => ({
  epoch: epoch + 1,
  secret: hkdf(sha512, secret, undefined, utf8('SFrame 1.0 Ratchet'), MEDIA_KEY_BYTES),
  ratchets: true,
});
