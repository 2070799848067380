// RFC 9605, section 4.4, for the one suite that Pinline offers: AES_256_GCM_SHA512_128.
import { numberToBytesBE } from '@noble/curves/utils.js';
import { hkdf } from '@noble/hashes/hkdf.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8 } from '../bytes.ts';
import { decodeHeader, encodeHeader } from './header.ts';

export const CIPHER_SUITE = 0x0005;
const KEY_BYTES = 32;
const NONCE_BYTES = 12;

// No buffer here is shared memory, which is all that WebCrypto's narrower type asks.
type PlainBytes = Uint8Array<ArrayBuffer>;

/** The key and salt of one key ID. */
export class SframeCipher {
  readonly #keyId: bigint;
  readonly #key: Promise<CryptoKey>;
  readonly #salt: Uint8Array;

  constructor(baseKey: Uint8Array, keyId: bigint) {
    const context = concatBytes(numberToBytesBE(keyId, 8), numberToBytesBE(CIPHER_SUITE, 2));
    const derive = (label: string, length: number): Uint8Array =>
      hkdf(sha512, baseKey, undefined, concatBytes(utf8(`SFrame 1.0 Secret ${label} `), context), length);
    const key = derive('key', KEY_BYTES) as PlainBytes;
    this.#keyId = keyId;
    this.#key = crypto.subtle.importKey('raw', key, 'AES-GCM', false, ['encrypt', 'decrypt']);
    this.#salt = derive('salt', NONCE_BYTES);
  }

  /** The caller never repeats a counter. */
  async encrypt(counter: bigint, metadata: Uint8Array, plaintext: Uint8Array): Promise<Uint8Array> {
    const header = encodeHeader({ keyId: this.#keyId, counter });
    const parameters = this.#parameters(counter, header, metadata);
    const sealed = await crypto.subtle.encrypt(parameters, await this.#key, plaintext as PlainBytes);
    return concatBytes(header, new Uint8Array(sealed));
  }

  /** Undefined unless the frame and its metadata are authentic. */
  async decrypt(metadata: Uint8Array, frame: Uint8Array): Promise<Uint8Array | undefined> {
    const header = decodeHeader(frame);
    if (!header) return undefined;
    const parameters = this.#parameters(header.counter, frame.subarray(0, header.length), metadata);
    const sealed = frame.subarray(header.length) as PlainBytes;
    try {
      return new Uint8Array(await crypto.subtle.decrypt(parameters, await this.#key, sealed));
    } catch {
      return undefined;
    }
  }

  #parameters(counter: bigint, header: Uint8Array, metadata: Uint8Array): AesGcmParams {
    const iv = numberToBytesBE(counter, NONCE_BYTES).map((byte, index) => byte ^ (this.#salt[index] ?? 0));
    return { name: 'AES-GCM', iv, additionalData: concatBytes(header, metadata) };
  }
}
