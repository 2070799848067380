import { numberToBytesBE } from '@noble/curves/utils.js';
import { concatBytes, fromBase64, toBase64, utf8 } from '../bytes.ts';
import { tryJson } from '../parse.ts';
import type { MediaKey } from '../sframe/ratchet.ts';
import type { KeyExchange } from './key-exchange.ts';
import type { KeyHolder } from './key-ring.ts';
import { knowsMeetings, privateBodySchema, stayOf, type BodyOf, type PrivateBody } from './message.ts';

// Enough that the length of a status does not tell "true" from "false".
const PADDED_TO = 256;
const NONCE_BYTES = 12;

/** AES-256-GCM, with the tag after the ciphertext. `decrypt` throws for what is not authentic. */
export type Gcm = (
  key: Uint8Array,
  nonce: Uint8Array,
  associated?: Uint8Array,
) => Record<'encrypt' | 'decrypt', (bytes: Uint8Array) => Uint8Array>;

interface Channel {
  encapsulation: string;
  secret: Uint8Array;
}

/** No counter gets this far, and an epoch has only ever one key. */
const nonceOfEpoch = (epoch: number): Uint8Array => numberToBytesBE((1n << 95n) | BigInt(epoch), NONCE_BYTES);

/**
 * Hides call messages from the server, under one HPKE secret for each direction between two devices. Make only one
 * for a key exchange: a second would repeat its nonces.
 */
export class SealedMail {
  readonly #exchange: KeyExchange;
  readonly #ownStay: string;
  readonly #to = new WeakMap<KeyHolder, Promise<Channel>>();
  readonly #from = new WeakMap<KeyHolder, Channel>();
  readonly #gcm: Gcm | Promise<Gcm>;
  #counter = 0n;

  /** The portable `gcm` is loaded only where none is given, since its tables would slow the app's start. */
  constructor(exchange: KeyExchange, gcm?: Gcm) {
    this.#gcm = gcm ?? import('@noble/ciphers/aes.js').then((portable) => portable.gcm);
    this.#exchange = exchange;
    this.#ownStay = stayOf(exchange.greeting);
  }

  /** A message carries the encapsulation, so that it can be opened though others were lost, unless that `isKnown`. */
  async seal(body: PrivateBody, holder: KeyHolder, isKnown = false): Promise<BodyOf<'sealed'>> {
    const { encapsulation, secret } = await this.#channelTo(holder);
    const json = utf8(JSON.stringify(body));
    const padded = new Uint8Array(Math.ceil(json.length / PADDED_TO) * PADDED_TO).fill(0x20);
    padded.set(json);
    const nonce = numberToBytesBE(this.#counter++, NONCE_BYTES);
    const sealed = (await this.#gcm)(secret, nonce, bindingOf(holder, this.#ownStay)).encrypt(padded);
    return {
      type: 'sealed',
      ...(!isKnown && { encapsulation }),
      ciphertext: toBase64(concatBytes(nonce, sealed)),
    };
  }

  /** Throws for what does not open. Undefined for a type that this release does not know. */
  async open(
    { encapsulation, ciphertext }: BodyOf<'sealed'>,
    holder: KeyHolder,
  ): Promise<PrivateBody | undefined> {
    const sealed = fromBase64(ciphertext);
    const plain = await this.#decrypt(
      holder,
      encapsulation,
      sealed.subarray(0, NONCE_BYTES),
      sealed.subarray(NONCE_BYTES),
    );
    return tryJson(privateBodySchema, new TextDecoder().decode(plain));
  }

  /** An app of protocol 1 or 2 needs an encapsulation of its own for each key. */
  async sealKey(key: MediaKey, holder: KeyHolder): Promise<BodyOf<'key'>> {
    if (!knowsMeetings(holder))
      return this.#exchange.seal(key, holder.peer, holder.device, holder.exchangeKey);
    const { encapsulation, secret } = await this.#channelTo(holder);
    const sealed = (await this.#gcm)(
      secret,
      nonceOfEpoch(key.epoch),
      bindingOf(holder, this.#ownStay),
    ).encrypt(key.secret);
    return { type: 'key', epoch: key.epoch, encapsulation, ciphertext: toBase64(sealed) };
  }

  /** Throws for what does not open. */
  async openKey(body: BodyOf<'key'>, holder: KeyHolder): Promise<MediaKey> {
    if (!knowsMeetings(holder)) return this.#exchange.open(body, holder.peer, holder.device);
    const { epoch, encapsulation, ciphertext } = body;
    const secret = await this.#decrypt(holder, encapsulation, nonceOfEpoch(epoch), fromBase64(ciphertext));
    return { epoch, secret, ratchets: true };
  }

  #channelTo(holder: KeyHolder): Promise<Channel> {
    const opening =
      this.#to.get(holder) ?? this.#exchange.mailSecretTo(holder.peer, holder.device, holder.exchangeKey);
    this.#to.set(holder, opening);
    return opening;
  }

  async #decrypt(
    holder: KeyHolder,
    encapsulation: string | undefined,
    nonce: Uint8Array,
    sealed: Uint8Array,
  ): Promise<Uint8Array> {
    let channel = this.#from.get(holder);
    if (encapsulation !== undefined && encapsulation !== channel?.encapsulation)
      channel = {
        encapsulation,
        secret: await this.#exchange.mailSecretFrom(holder.peer, holder.device, encapsulation),
      };
    if (!channel) throw new Error('a sealed message came without its encapsulation');
    const plain = (await this.#gcm)(channel.secret, nonce, bindingOf(holder, holder.stay)).decrypt(sealed);
    this.#from.set(holder, channel);
    return plain;
  }
}

/** Keeps a late message of the sender's earlier stay from opening in a later one. */
const bindingOf = (other: KeyHolder, sendersStay: string): Uint8Array | undefined =>
  knowsMeetings(other) ? utf8(sendersStay) : undefined;
