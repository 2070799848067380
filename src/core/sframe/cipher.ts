// RFC 9605, section 4.4, for the one suite that Pinline offers: AES_256_GCM_SHA512_128.
import { numberToBytesBE } from '@noble/curves/utils.js';
import { concatBytes, utf8 } from '../bytes.ts';
import { decodeHeader, encodeHeader } from './header.ts';

export const CIPHER_SUITE = 0x0005;
const KEY_BYTES = 32;
const NONCE_BYTES = 12;

// No buffer here is shared memory, which is all that WebCrypto's narrower type asks.
type PlainBytes = Uint8Array<ArrayBuffer>;

interface Secrets {
  key: CryptoKey;
  salt: Uint8Array;
}

async function deriveSecrets(baseKey: Uint8Array, keyId: bigint): Promise<Secrets> {
  const { subtle } = crypto;
  const context = concatBytes(numberToBytesBE(keyId, 8), numberToBytesBE(CIPHER_SUITE, 2));
  const base = await subtle.importKey('raw', baseKey as PlainBytes, 'HKDF', false, [
    'deriveBits',
    'deriveKey',
  ]);
  const hkdf = (label: string): HkdfParams => ({
    name: 'HKDF',
    hash: 'SHA-512',
    salt: new Uint8Array(),
    info: concatBytes(utf8(`SFrame 1.0 Secret ${label} `), context),
  });
  const [key, salt] = await Promise.all([
    subtle.deriveKey(hkdf('key'), base, { name: 'AES-GCM', length: 8 * KEY_BYTES }, false, [
      'encrypt',
      'decrypt',
    ]),
    subtle.deriveBits(hkdf('salt'), base, 8 * NONCE_BYTES),
  ]);
  return { key, salt: new Uint8Array(salt) };
}

function parametersOf(
  salt: Uint8Array,
  counter: bigint,
  header: Uint8Array,
  metadata: Uint8Array,
): AesGcmParams {
  const iv = new Uint8Array(salt);
  for (let at = NONCE_BYTES - 1, rest = counter; rest > 0n; at--, rest >>= 8n)
    iv[at] = (salt[at] ?? 0) ^ Number(rest & 0xffn);
  const additionalData = (metadata.length === 0 ? header : concatBytes(header, metadata)) as PlainBytes;
  return { name: 'AES-GCM', iv, additionalData };
}

/** The key and salt of one key ID. */
export class SframeCipher {
  readonly #keyId: bigint;
  readonly #secrets: Promise<Secrets>;

  constructor(baseKey: Uint8Array, keyId: bigint) {
    this.#keyId = keyId;
    this.#secrets = deriveSecrets(baseKey, keyId);
  }

  /** The caller never repeats a counter. */
  async encrypt(counter: bigint, metadata: Uint8Array, plaintext: Uint8Array): Promise<Uint8Array> {
    const header = encodeHeader({ keyId: this.#keyId, counter });
    const { key, salt } = await this.#secrets;
    const parameters = parametersOf(salt, counter, header, metadata);
    const sealed = await crypto.subtle.encrypt(parameters, key, plaintext as PlainBytes);
    return concatBytes(header, new Uint8Array(sealed));
  }

  /** Undefined unless the frame and its metadata are authentic. */
  async decrypt(metadata: Uint8Array, frame: Uint8Array): Promise<Uint8Array | undefined> {
    const header = decodeHeader(frame);
    if (!header) return undefined;
    const { key, salt } = await this.#secrets;
    const parameters = parametersOf(salt, header.counter, frame.subarray(0, header.length), metadata);
    const sealed = frame.subarray(header.length) as PlainBytes;
    try {
      return new Uint8Array(await crypto.subtle.decrypt(parameters, key, sealed));
    } catch {
      return undefined;
    }
  }
}
