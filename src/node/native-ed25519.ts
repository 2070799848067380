// Node's own Ed25519 is much quicker than JavaScript's, which counts between Answer and the first word.
import { createPrivateKey, createPublicKey, sign, verify, type KeyObject } from 'node:crypto';
import { toHex } from '../core/bytes.ts';
import { isStrictPublicKey, type Verify } from '../core/ed25519.ts';

// RFC 8410: all of an Ed25519 key's DER but its 32 bytes.
const PRIVATE_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');
const PUBLIC_PREFIX = Buffer.from('302a300506032b6570032100', 'hex');
const REMEMBERED_KEYS = 256;

export interface Signer {
  publicKey: Uint8Array;
  sign: (message: Uint8Array) => Uint8Array;
}

export function nativeSigner(secretKey: Uint8Array): Signer {
  const key = createPrivateKey({
    key: Buffer.concat([PRIVATE_PREFIX, secretKey]),
    format: 'der',
    type: 'pkcs8',
  });
  return {
    publicKey: createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(PUBLIC_PREFIX.length),
    sign: (message) => sign(null, message, key),
  };
}

const strictKeys = new Map<string, KeyObject>();

/** Electron's Node takes small-order keys, for which anyone can sign, so each key meets the strict rules first. */
function strictKey(publicKey: Uint8Array): KeyObject | undefined {
  const name = toHex(publicKey);
  if (!strictKeys.has(name) && isStrictPublicKey(publicKey)) {
    if (strictKeys.size >= REMEMBERED_KEYS) strictKeys.clear();
    strictKeys.set(
      name,
      createPublicKey({ key: Buffer.concat([PUBLIC_PREFIX, publicKey]), format: 'der', type: 'spki' }),
    );
  }
  return strictKeys.get(name);
}

/** Accepts nothing that `verify` of `core/ed25519.ts` refuses. */
export const verifyNatively: Verify = (signature, message, publicKey) => {
  const key = strictKey(publicKey);
  return key !== undefined && verify(null, message, key, signature);
};
