import { AEAD_AES_256_GCM, KDF_HKDF_SHA256, KEM_MLKEM768_X25519 } from '@panva/hpke-noble';
import { CipherSuite, type KeyPair } from 'hpke';
import { fromBase64, toBase64, utf8 } from '../bytes.ts';
import type { Address } from '../protocol/names.ts';
import type { MediaKey } from '../sframe/media-frame.ts';
import { ownsDevice, type VerifiedPeer } from './gate.ts';
import type { BodyOf } from './message.ts';

const suite = new CipherSuite(KEM_MLKEM768_X25519, KDF_HKDF_SHA256, AEAD_AES_256_GCM);

/** One device's part in the key exchange of one call. */
export class KeyExchange {
  readonly publicKey: string;
  readonly #keyPair: KeyPair;
  readonly #callId: string;
  readonly #self: Address;

  private constructor(callId: string, self: Address, keyPair: KeyPair, publicKey: string) {
    this.#callId = callId;
    this.#self = self;
    this.#keyPair = keyPair;
    this.publicKey = publicKey;
  }

  static async create(callId: string, self: Address): Promise<KeyExchange> {
    const keyPair = await suite.GenerateKeyPair();
    return new KeyExchange(
      callId,
      self,
      keyPair,
      toBase64(await suite.SerializePublicKey(keyPair.publicKey)),
    );
  }

  /** `exchangeKey` must come from a message of this call that `device` signed. */
  async seal(key: MediaKey, peer: VerifiedPeer, device: string, exchangeKey: string): Promise<BodyOf<'key'>> {
    const info = this.#binding(this.#self, gatedAddress(peer, device), key.epoch);
    const recipient = await suite.DeserializePublicKey(fromBase64(exchangeKey));
    const sealed = await suite.Seal(recipient, key.secret, { info });
    return {
      type: 'key',
      epoch: key.epoch,
      encapsulation: toBase64(sealed.encapsulatedSecret),
      ciphertext: toBase64(sealed.ciphertext),
    };
  }

  async open(sealed: BodyOf<'key'>, peer: VerifiedPeer, device: string): Promise<MediaKey> {
    const info = this.#binding(gatedAddress(peer, device), this.#self, sealed.epoch);
    const encapsulation = fromBase64(sealed.encapsulation);
    const secret = await suite.Open(this.#keyPair, encapsulation, fromBase64(sealed.ciphertext), { info });
    return { epoch: sealed.epoch, secret };
  }

  #binding(from: Address, to: Address, epoch: number): Uint8Array {
    const fields = [this.#callId, from.handle, from.device, to.handle, to.device, epoch];
    return utf8(`pinline/media-key/v1\n${fields.join('\n')}`);
  }
}

function gatedAddress(peer: VerifiedPeer, device: string): Address {
  if (!ownsDevice(peer, device)) throw new Error('the device did not pass the gate');
  return { handle: peer.handle, device };
}
