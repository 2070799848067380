// MLKEM768-X25519, also called X-Wing (draft-ietf-hpke-pq). It computes what `@panva/hpke-noble` does, and is tested
// against that. Two things make it quicker, which counts when someone joins 31 others: X25519 is the platform's own,
// and a private key is expanded once and not for every message.
import { sha3_256, shake256 } from '@noble/hashes/sha3.js';
import { ml_kem768 } from '@noble/post-quantum/ml-kem.js';
import { KEM_MLKEM768_X25519 } from '@panva/hpke-noble';
import type { KEM, KEMFactory, Key } from 'hpke';
import { concatBytes, fromHex, utf8 } from '../bytes.ts';

const LABEL = utf8('\\.//^\\');
const CURVE = 'X25519';
const CURVE_BYTES = 32;
const LATTICE_SEED_BYTES = 64;
// RFC 8410: all of an X25519 private key's DER but its 32 bytes.
const PRIVATE_PREFIX = fromHex('302e020100300506032b656e04220420');

interface ExpandedKey {
  lattice: Uint8Array;
  curve: CryptoKey;
  curvePublic: Uint8Array;
}

const latticePart = (whole: Uint8Array): Uint8Array => whole.subarray(0, -CURVE_BYTES);
const curvePart = (whole: Uint8Array): Uint8Array<ArrayBuffer> =>
  new Uint8Array(whole.subarray(-CURVE_BYTES));

/** Rejects for a point of small order. */
async function agree(own: CryptoKey, theirs: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const point = await crypto.subtle.importKey('raw', theirs, CURVE, true, []);
  return new Uint8Array(await crypto.subtle.deriveBits({ name: CURVE, public: point }, own, 8 * CURVE_BYTES));
}

async function expand(seed: Uint8Array, publicKey: Uint8Array): Promise<ExpandedKey> {
  const seeds = shake256(seed, { dkLen: LATTICE_SEED_BYTES + CURVE_BYTES });
  const der = concatBytes(PRIVATE_PREFIX, curvePart(seeds));
  return {
    lattice: ml_kem768.keygen(latticePart(seeds)).secretKey,
    curve: await crypto.subtle.importKey('pkcs8', der, CURVE, false, ['deriveBits']),
    curvePublic: curvePart(publicKey),
  };
}

/** Only the key pairs that `GenerateKeyPair` made can open anything. */
export const hybridKem: KEMFactory = (): KEM => {
  const library = KEM_MLKEM768_X25519();
  const expanded = new WeakMap<Key, ExpandedKey>();
  return {
    ...library,
    async GenerateKeyPair() {
      const { privateKey, publicKey } = await library.GenerateKeyPair(true);
      const seed = await library.SerializePrivateKey(privateKey);
      const handle: Key = { algorithm: privateKey.algorithm, type: 'private', extractable: false };
      expanded.set(handle, await expand(seed, await library.SerializePublicKey(publicKey)));
      return { privateKey: handle, publicKey };
    },
    async Encap(recipient) {
      const publicKey = await library.SerializePublicKey(recipient);
      const { cipherText, sharedSecret } = ml_kem768.encapsulate(latticePart(publicKey));
      const once = await crypto.subtle.generateKey(CURVE, false, ['deriveBits']);
      const point = new Uint8Array(await crypto.subtle.exportKey('raw', once.publicKey));
      const agreed = await agree(once.privateKey, curvePart(publicKey));
      return {
        shared_secret: sha3_256(concatBytes(sharedSecret, agreed, point, curvePart(publicKey), LABEL)),
        enc: concatBytes(cipherText, point),
      };
    },
    async Decap(encapsulation, handle) {
      const key = expanded.get(handle);
      if (!key) throw new Error('the private key was not made here');
      const point = curvePart(encapsulation);
      const agreed = await agree(key.curve, point);
      const sharedSecret = ml_kem768.decapsulate(latticePart(encapsulation), key.lattice);
      return sha3_256(concatBytes(sharedSecret, agreed, point, key.curvePublic, LABEL));
    },
  };
};
