import { envelopeOf, type CallMessage } from '../../core/call/message.ts';
import { toBase64, toHex } from '../../core/bytes.ts';
import type { Envelope } from '../../core/protocol/signaling.ts';
import { nativeSigner, type Signer } from '../../node/native-ed25519.ts';

/** This device's Ed25519 key. The secret half never leaves the object. */
export class DeviceKey {
  readonly id: string;
  readonly #signer: Signer;

  constructor(secretKey: Uint8Array) {
    this.#signer = nativeSigner(secretKey);
    this.id = toHex(this.#signer.publicKey);
  }

  sign(bytes: Uint8Array): string {
    return toBase64(this.#signer.sign(bytes));
  }

  signCallMessage(message: CallMessage): Envelope {
    return envelopeOf(message, this.#signer.sign);
  }
}
