import { signCallMessage, type CallMessage } from '../../core/call/message.ts';
import { toBase64, toHex } from '../../core/bytes.ts';
import { publicKeyOf, sign } from '../../core/ed25519.ts';
import type { Envelope } from '../../core/protocol/signaling.ts';

/** This device's Ed25519 key. The secret half never leaves the object. */
export class DeviceKey {
  readonly id: string;
  readonly #secretKey: Uint8Array;

  constructor(secretKey: Uint8Array) {
    this.id = toHex(publicKeyOf(secretKey));
    this.#secretKey = secretKey;
  }

  sign(bytes: Uint8Array): string {
    return toBase64(sign(bytes, this.#secretKey));
  }

  signCallMessage(message: CallMessage): Envelope {
    return signCallMessage(message, this.#secretKey);
  }
}
