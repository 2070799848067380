import type { Address } from '../protocol/names.ts';
import type { Scope } from '../scope.ts';
import type { MediaKey } from '../sframe/ratchet.ts';
import { KeyExchange } from './key-exchange.ts';
import type { KeyHolder } from './key-ring.ts';
import type { Admitted } from './member.ts';
import { readsSealed, stayOf, type CallBody, type EndReason, type PrivateBody } from './message.ts';
import type { CallPorts } from './ports.ts';
import { SealedMail } from './sealed-mail.ts';

/** This device's exchange key for one stay in a call, and the sending of what depends on it. */
export class Post {
  readonly ready: Promise<void>;
  /** Members whose heartbeats show that they have this device's encapsulation. */
  readonly reached = new WeakSet<KeyHolder>();
  readonly #ports: CallPorts;
  readonly #scope: Scope;
  #keys: { exchange: KeyExchange; mail: SealedMail; stay: string } | undefined;

  constructor(callId: string, ports: CallPorts, scope: Scope) {
    this.#ports = ports;
    this.#scope = scope;
    this.ready = KeyExchange.create(callId, ports.self, ports.newKeyPair()).then((exchange) => {
      this.#keys = { exchange, mail: new SealedMail(exchange, ports.gcm), stay: stayOf(exchange.greeting) };
      // A call that is over stays on screen, but its secrets do not stay with it.
      scope.onClose(() => (this.#keys = undefined));
    });
  }

  get exchange(): KeyExchange {
    return known(this.#keys).exchange;
  }

  get mail(): SealedMail {
    return known(this.#keys).mail;
  }

  get stay(): string | undefined {
    return this.#keys?.stay;
  }

  send({ handle, device }: { handle: string; device?: string }, body: CallBody): void {
    if (!this.#scope.isClosed()) this.#ports.send({ handle, device }, body);
  }

  sayGoodbye(to: Address & { stay?: string }, reason: EndReason): void {
    this.send(to, { type: 'end', reason, stay: this.stay, yours: to.stay });
  }

  /** Sealed, unless the member's own signed greeting shows that it could not open that. */
  confide(member: Admitted, body: PrivateBody): void {
    if (this.#scope.isClosed()) return;
    if (readsSealed(member)) {
      // An exchange key that is not usable ends the member's call when a media key is sealed to it.
      this.mail.seal(body, member, this.reached.has(member)).then(
        (sealed) => this.send(member, sealed),
        () => undefined,
      );
    } else if (
      body.type === 'status' ||
      body.type === 'session' ||
      body.type === 'introduce' ||
      body.type === 'resync'
    )
      this.send(member, body);
  }

  /** Rejects when the holder's exchange key is not a usable one. */
  async sendKey(key: MediaKey, holder: KeyHolder, isStillDue: () => boolean): Promise<void> {
    const sealed = await this.mail.sealKey(key, holder);
    if (isStillDue()) this.send({ handle: holder.peer.handle, device: holder.device }, sealed);
  }
}

/** For what the order of a call's phases guarantees. */
export function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a call step ran out of order');
  return value;
}
