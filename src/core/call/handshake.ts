import type { Address } from '../protocol/names.ts';
import { CallCodeExchange } from './call-code.ts';
import type { VerifiedPeer } from './gate.ts';
import type { KeyExchange } from './key-exchange.ts';
import type { BodyOf } from './message.ts';

/** What this device says, up to the answer, to someone who passed the gate. None of it holds a media key. */
export class Handshake {
  readonly peer: VerifiedPeer;
  readonly exchange: KeyExchange;
  readonly codes: CallCodeExchange;
  readonly #preparedFor = new Set<string>();
  readonly #preparedBy = new Set<string>();

  constructor(callId: string, self: Address, peer: VerifiedPeer, exchange: KeyExchange, nonce: string) {
    this.peer = peer;
    this.exchange = exchange;
    this.codes = new CallCodeExchange(callId, {
      device: self.device,
      exchangeKey: exchange.publicKey,
      nonce,
    });
  }

  invite(video: boolean, others: string[]): BodyOf<'invite'> {
    return {
      type: 'invite',
      video,
      others,
      ...this.exchange.greeting,
      commitment: this.codes.commitment,
    };
  }

  accept(): BodyOf<'accept'> {
    return { type: 'accept', ...this.exchange.greeting, nonce: this.codes.nonce };
  }

  /** Once for each device. */
  async prepareFor(device: string, exchangeKey: string): Promise<BodyOf<'prepare'> | undefined> {
    if (this.#preparedFor.has(device)) return undefined;
    this.#preparedFor.add(device);
    const encapsulation = await this.exchange.prepareToSeal(this.peer, device, exchangeKey);
    return { type: 'prepare', exchangeKey: this.exchange.publicKey, encapsulation };
  }

  /** Once for each device. Returns the reply, if one is due. */
  async receive(device: string, body: BodyOf<'prepare'>): Promise<BodyOf<'prepare'> | undefined> {
    if (this.#preparedBy.has(device)) return undefined;
    this.#preparedBy.add(device);
    await this.exchange.prepareToOpen(this.peer, device, body.encapsulation);
    return this.prepareFor(device, body.exchangeKey);
  }
}
