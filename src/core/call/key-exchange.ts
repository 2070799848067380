import type { CipherSuite, KeyPair, RecipientContext, SenderContext } from 'hpke';
import { fromBase64, toBase64, utf8 } from '../bytes.ts';
import type { Address } from '../protocol/names.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import { ownsDevice, type KeyRecipient } from './gate.ts';
import { PROTOCOL, type BodyOf, type Greeting } from './message.ts';

let loading: Promise<CipherSuite> | undefined;

/** A quarter of the main process's code, and none of it is needed to show the window. */
export const loadSuite = (): Promise<CipherSuite> =>
  (loading ??= import('./cipher-suite.ts').then(({ suite }) => suite));

const FIRST_EPOCH = 0;

const MAIL_CONTEXT = utf8('pinline/sealed-message/v1');
const MAIL_SECRET_BYTES = 32;

interface Sender {
  encapsulation: string;
  context: SenderContext;
}

export const newExchangeKeyPair = async (): Promise<KeyPair> => (await loadSuite()).GenerateKeyPair();

/** An HPKE context serves one message only. */
function take<T>(prepared: Map<string, T>, name: string): T | undefined {
  const value = prepared.get(name);
  prepared.delete(name);
  return value;
}

/**
 * One device's part in the key exchange of one call. The slow half of HPKE involves no media key, so it can be
 * prepared while the call rings. A prepared context is used only for exactly the inputs that it was made from.
 */
export class KeyExchange {
  readonly publicKey: string;
  readonly #keyPair: KeyPair;
  readonly #callId: string;
  readonly #self: Address;
  readonly #senders = new Map<string, Sender>();
  readonly #recipients = new Map<string, RecipientContext>();

  /** Exporting does not use a context up, so the prepared ones also serve for sealed messages. */
  readonly #exportingTo = new Map<string, Sender>();
  readonly #exportingFrom = new Map<string, RecipientContext>();

  private constructor(callId: string, self: Address, keyPair: KeyPair, publicKey: string) {
    this.#callId = callId;
    this.#self = self;
    this.#keyPair = keyPair;
    this.publicKey = publicKey;
  }

  get greeting(): Greeting {
    return { exchangeKey: this.publicKey, protocol: PROTOCOL };
  }

  /** `unused` must never have served another call. */
  static async create(callId: string, self: Address, unused = newExchangeKeyPair()): Promise<KeyExchange> {
    const [suite, keyPair] = await Promise.all([loadSuite(), unused]);
    return new KeyExchange(
      callId,
      self,
      keyPair,
      toBase64(await suite.SerializePublicKey(keyPair.publicKey)),
    );
  }

  /** Returns the encapsulation that the first key for this device will come with. */
  async prepareToSeal(peer: KeyRecipient, device: string, exchangeKey: string): Promise<string> {
    const binding = this.#binding(this.#self, gatedAddress(peer, device), FIRST_EPOCH);
    const sender = await this.#sender(binding, exchangeKey);
    for (const prepared of [this.#senders, this.#exportingTo])
      prepared.set(`${binding}\n${exchangeKey}`, sender);
    return sender.encapsulation;
  }

  async prepareToOpen(peer: KeyRecipient, device: string, encapsulation: string): Promise<void> {
    const binding = this.#binding(gatedAddress(peer, device), this.#self, FIRST_EPOCH);
    const recipient = await this.#recipient(binding, encapsulation);
    for (const prepared of [this.#recipients, this.#exportingFrom])
      prepared.set(`${binding}\n${encapsulation}`, recipient);
  }

  /** A secret that only this device shares with that one, for messages in this direction. */
  async mailSecretTo(
    peer: KeyRecipient,
    device: string,
    exchangeKey: string,
  ): Promise<{ encapsulation: string; secret: Uint8Array }> {
    const binding = this.#binding(this.#self, gatedAddress(peer, device), FIRST_EPOCH);
    const { encapsulation, context } =
      this.#exportingTo.get(`${binding}\n${exchangeKey}`) ?? (await this.#sender(binding, exchangeKey));
    return { encapsulation, secret: await context.Export(MAIL_CONTEXT, MAIL_SECRET_BYTES) };
  }

  async mailSecretFrom(peer: KeyRecipient, device: string, encapsulation: string): Promise<Uint8Array> {
    const binding = this.#binding(gatedAddress(peer, device), this.#self, FIRST_EPOCH);
    const context =
      this.#exportingFrom.get(`${binding}\n${encapsulation}`) ??
      (await this.#recipient(binding, encapsulation));
    return context.Export(MAIL_CONTEXT, MAIL_SECRET_BYTES);
  }

  /** `exchangeKey` must come from a message of this call that `device` signed. */
  async seal(key: MediaKey, peer: KeyRecipient, device: string, exchangeKey: string): Promise<BodyOf<'key'>> {
    const binding = this.#binding(this.#self, gatedAddress(peer, device), key.epoch);
    const { encapsulation, context } = await this.#sender(binding, exchangeKey);
    return {
      type: 'key',
      epoch: key.epoch,
      encapsulation,
      ciphertext: toBase64(await context.Seal(key.secret)),
    };
  }

  async open(sealed: BodyOf<'key'>, peer: KeyRecipient, device: string): Promise<MediaKey> {
    const binding = this.#binding(gatedAddress(peer, device), this.#self, sealed.epoch);
    const context = await this.#recipient(binding, sealed.encapsulation);
    return { epoch: sealed.epoch, secret: await context.Open(fromBase64(sealed.ciphertext)) };
  }

  async #sender(binding: string, exchangeKey: string): Promise<Sender> {
    const prepared = take(this.#senders, `${binding}\n${exchangeKey}`);
    if (prepared) return prepared;
    const suite = await loadSuite();
    const recipient = await suite.DeserializePublicKey(fromBase64(exchangeKey));
    const { encapsulatedSecret, ctx } = await suite.SetupSender(recipient, { info: utf8(binding) });
    return { encapsulation: toBase64(encapsulatedSecret), context: ctx };
  }

  async #recipient(binding: string, encapsulation: string): Promise<RecipientContext> {
    return (
      take(this.#recipients, `${binding}\n${encapsulation}`) ??
      (await loadSuite()).SetupRecipient(this.#keyPair, fromBase64(encapsulation), { info: utf8(binding) })
    );
  }

  #binding(from: Address, to: Address, epoch: number): string {
    return ['pinline/media-key/v1', this.#callId, from.handle, from.device, to.handle, to.device, epoch].join(
      '\n',
    );
  }
}

function gatedAddress(peer: KeyRecipient, device: string): Address {
  if (!ownsDevice(peer, device)) throw new Error('the device did not pass the gate');
  return { handle: peer.handle, device };
}
