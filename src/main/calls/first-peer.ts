import { ownsDevice, type VerifiedPeer } from '../../core/call/gate.ts';
import { Handshake } from '../../core/call/handshake.ts';
import { KeyExchange } from '../../core/call/key-exchange.ts';
import type { KeyHolder } from '../../core/call/key-ring.ts';
import { greetingIn, type BodyOf, type CallBody, type Greeting } from '../../core/call/message.ts';
import { reasonForOtherDevices } from '../../core/call/roster.ts';
import type { Scope } from '../../core/scope.ts';
import { randomId } from '../../node/random-id.ts';
import { inBackground } from '../failures.ts';
import { sendCallMessage, type CallServices } from './call-services.ts';

// Both windows show the ringing first.
const PREPARE_AFTER_MS = 50;

export interface CallSetup {
  id: string;
  peer: string;
  video: boolean;
  /** For an incoming call: what was sent, and by which device. */
  invite?: BodyOf<'invite'> & {
    messageId: string;
    device: string;
    checkpoint: string | undefined;
    profile?: number;
    mayBeOld?: boolean;
  };
  /** The user has already pressed Call for this very person. */
  answersItself?: boolean;
  /** This device has been invited to this call before. */
  isReturn?: boolean;
}

/** The talk with the person at the other end of a call's first invite, up to the answer. */
export class FirstPeer {
  readonly #services: CallServices;
  readonly #setup: CallSetup;
  readonly #scope: Scope;
  readonly #ringingDevices = new Set<string>();
  #remote: ({ device: string } & Greeting) | undefined;
  #handshake: Handshake | undefined;

  constructor(services: CallServices, setup: CallSetup, scope: Scope) {
    this.#services = services;
    this.#setup = setup;
    this.#scope = scope;
    this.#remote = setup.invite;
    scope.onClose(() => (this.#handshake = undefined));
  }

  /** The one that called, or that answered. */
  get device(): string | undefined {
    return this.#remote?.device;
  }

  get handshake(): Handshake {
    return known(this.#handshake);
  }

  get holder(): KeyHolder {
    const remote = known(this.#remote);
    return {
      peer: this.handshake.peer,
      device: remote.device,
      ...greetingIn(remote),
      mayBeOld: this.#setup.invite?.mayBeOld,
    };
  }

  /** The device that called, or every device that could answer, has been revoked since the gate. */
  get isRevoked(): boolean {
    const devices = this.#remote ? [this.#remote.device] : this.#handshake?.peer.devices.map(({ id }) => id);
    return devices?.every((device) => this.#isRevoked(device)) ?? false;
  }

  /** Whose feeds are worth connecting to before the answer. */
  get likelyDevices(): string[] {
    const { invite } = this.#setup;
    if (!invite) return [...this.#ringingDevices];
    // The host of a running call is sending already, and even the rhythm of that is not for a guest who has yet to answer.
    return invite.others.length === 0 ? [invite.device] : [];
  }

  async passGate(peer: VerifiedPeer): Promise<void> {
    const { self, spareKeyPair } = this.#services;
    const exchange = await KeyExchange.create(this.#setup.id, self, spareKeyPair.take());
    if (!this.#scope.isClosed())
      this.#handshake = new Handshake(this.#setup.id, self, peer, exchange, randomId());
  }

  /** Until someone answers, any of the callee's gated devices may speak; then only that one. */
  owns({ handle, device }: { handle: string; device: string }): boolean {
    if (handle !== this.#setup.peer || this.#isRevoked(device)) return false;
    if (this.#remote) return device === this.#remote.device;
    return this.#handshake !== undefined && ownsDevice(this.#handshake.peer, device);
  }

  send(body: CallBody, device = this.device): void {
    sendCallMessage(this.#services, this.#setup.id, { handle: this.#setup.peer, device }, body);
  }

  sendRinging(isStillRinging: () => boolean): void {
    const { device, exchangeKey } = this.holder;
    this.send({ type: 'ringing' });
    this.#scope.after(PREPARE_AFTER_MS, () => {
      if (isStillRinging()) this.#sendPrepared(device, this.handshake.prepareFor(device, exchangeKey));
    });
  }

  noteRinging(device: string): void {
    this.#ringingDevices.add(device);
  }

  prepare(device: string, body: BodyOf<'prepare'>): void {
    if (this.#handshake) this.#sendPrepared(device, this.#handshake.receive(device, body));
  }

  /** For the caller, when one of the callee's devices has answered or ended the call. */
  settle(device: string, body: BodyOf<'accept' | 'end'>): void {
    const { peer, codes } = this.handshake;
    for (const { id } of peer.devices.filter((each) => each.id !== device))
      this.send({ type: 'end', reason: reasonForOtherDevices(body) }, id);
    if (body.type === 'end') return;
    this.#remote = { device, ...greetingIn(body) };
    codes.finishAsCaller({ ...this.#remote, nonce: body.nonce });
    this.send({ type: 'reveal', nonce: codes.nonce });
  }

  #isRevoked(device: string): boolean {
    return this.#handshake !== undefined && this.#services.gate.log.isRevoked(this.#handshake.peer, device);
  }

  #sendPrepared(device: string, preparing: Promise<CallBody | undefined>): void {
    inBackground(
      'preparing keys',
      preparing.then((body) => body && !this.#scope.isClosed() && this.send(body, device)),
    );
  }
}

/** For what the state machine's order of phases guarantees. */
export function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('a call step ran out of order');
  return value;
}
