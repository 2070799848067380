import { callCode, commitmentTo, type CallCodeInput, type Sha512 } from '../short-codes.ts';

/** One side's part in agreeing on the short code of a two-person call. */
export class CallCodeExchange {
  readonly #callId: string;
  readonly #own: CallCodeInput;
  readonly #hash: Sha512 | undefined;
  #code: string | undefined;

  constructor(callId: string, own: CallCodeInput, hash?: Sha512) {
    this.#hash = hash;
    this.#callId = callId;
    this.#own = own;
  }

  get code(): string | undefined {
    return this.#code;
  }

  /** The caller sends this only after the callee's; the callee sends it with its answer. */
  get nonce(): string {
    return this.#own.nonce;
  }

  get commitment(): string {
    return commitmentTo(this.#own.nonce, this.#hash);
  }

  finishAsCaller(callee: CallCodeInput): void {
    this.#code ??= callCode(this.#callId, this.#own, callee, this.#hash);
  }

  /** False when the caller's nonce is not the one that it committed to. */
  finishAsCallee(caller: CallCodeInput, commitment: string): boolean {
    if (commitmentTo(caller.nonce, this.#hash) !== commitment) return false;
    this.#code ??= callCode(this.#callId, caller, this.#own, this.#hash);
    return true;
  }
}
