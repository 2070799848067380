import type { KeyPair } from 'hpke';
import { newExchangeKeyPair } from '../../core/call/key-exchange.ts';

/** The next call's key pair, made while there is no call to wait for it. Each is handed out once. */
export class SpareKeyPair {
  #spare: Promise<KeyPair> | undefined;

  refill(): void {
    this.#spare ??= newExchangeKeyPair();
  }

  take(): Promise<KeyPair> {
    const keyPair = this.#spare ?? newExchangeKeyPair();
    this.#spare = undefined;
    return keyPair;
  }
}
