import { gcm } from '@noble/ciphers/aes.js';
import { numberToBytesBE } from '@noble/curves/utils.js';
import { concatBytes, fromBase64, toBase64, utf8 } from '../bytes.ts';
import { tryJson } from '../parse.ts';
import type { KeyExchange } from './key-exchange.ts';
import type { KeyHolder } from './key-ring.ts';
import { privateBodySchema, type BodyOf, type PrivateBody } from './message.ts';

// Enough that the length of a status does not tell "true" from "false".
const PADDED_TO = 256;
const NONCE_BYTES = 12;

interface Channel {
  encapsulation: string;
  secret: Uint8Array;
}

/** Hides call messages from the server. Make only one for a key exchange: a second would repeat its nonces. */
export class SealedMail {
  readonly #exchange: KeyExchange;
  readonly #to = new WeakMap<KeyHolder, Promise<Channel>>();
  readonly #from = new WeakMap<KeyHolder, Channel>();
  #counter = 0n;

  constructor(exchange: KeyExchange) {
    this.#exchange = exchange;
  }

  /** Every message carries the encapsulation, so that each can be opened though others were lost. */
  async seal(body: PrivateBody, holder: KeyHolder): Promise<BodyOf<'sealed'>> {
    const opening =
      this.#to.get(holder) ?? this.#exchange.mailSecretTo(holder.peer, holder.device, holder.exchangeKey);
    this.#to.set(holder, opening);
    const { encapsulation, secret } = await opening;
    const json = JSON.stringify(body);
    const padded = utf8(json.padEnd(Math.ceil(json.length / PADDED_TO) * PADDED_TO));
    const nonce = numberToBytesBE(this.#counter++, NONCE_BYTES);
    return {
      type: 'sealed',
      encapsulation,
      ciphertext: toBase64(concatBytes(nonce, gcm(secret, nonce).encrypt(padded))),
    };
  }

  /** Throws for what does not open. Undefined for a type that this release does not know. */
  async open(
    { encapsulation, ciphertext }: BodyOf<'sealed'>,
    holder: KeyHolder,
  ): Promise<PrivateBody | undefined> {
    let channel = this.#from.get(holder);
    if (channel?.encapsulation !== encapsulation) {
      const secret = await this.#exchange.mailSecretFrom(holder.peer, holder.device, encapsulation);
      this.#from.set(holder, (channel = { encapsulation, secret }));
    }
    const sealed = fromBase64(ciphertext);
    const plain = gcm(channel.secret, sealed.subarray(0, NONCE_BYTES)).decrypt(sealed.subarray(NONCE_BYTES));
    return tryJson(privateBodySchema, new TextDecoder().decode(plain));
  }
}
