import { isGuestHandle } from '../protocol/names.ts';
import { Scope } from '../scope.ts';
import { CallCodeExchange } from './call-code.ts';
import { RING_TIMEOUT_MS, type Admitted, type Member } from './member.ts';
import { knowsMeetings, type BodyOf, type CallBody, type EndReason, type Received } from './message.ts';
import type { CallParts } from './parts.ts';
import { known } from './post.ts';
import { RungDevices } from './rung-devices.ts';

// Both windows show the ringing first.
const PREPARE_AFTER_MS = 50;

export interface RingingEvents {
  onRinging: (member: Member) => void;
  onAccepted: (member: Member) => void;
}

/** The way in by invite, on both ends, up to the answer. None of it holds a media key. */
export class Ringing {
  /** The devices that have said that they ring. */
  readonly alerting = new Set<string>();
  readonly #parts: CallParts;
  readonly #events: RingingEvents;
  readonly #codes = new WeakMap<Member, CallCodeExchange>();
  readonly #preparedFor = new Set<string>();
  readonly #preparedBy = new Set<string>();

  constructor(parts: CallParts, events: RingingEvents) {
    this.#parts = parts;
    this.#events = events;
  }

  /** Reads the same on both ends of an invite. */
  codeWith(member: Member): string | undefined {
    return this.#codes.get(member)?.code;
  }

  async ring(member: Member, { video, isFirst }: { video: boolean; isFirst: boolean }): Promise<void> {
    const { members, ports, post, scope, roomId } = this.#parts;
    const ringing = new Scope();
    scope.onClose(() => ringing.close());
    ringing.after(RING_TIMEOUT_MS, () => members.giveUp(member, 'noAnswer'));
    const devices = new RungDevices(known(member.peer).devices, ringing, (reason) =>
      members.giveUp(member, reason),
    );
    member.ringing?.scope.close();
    member.ringing = { scope: ringing, devices };
    members.setPhase(member, { name: 'invited' });
    const problem = await ports.ring(member.handle, isFirst, () => {
      // It may have been cancelled while the server was being asked.
      if (!members.has(member)) return this.#withdraw(member);
      member.wasInvited = true;
      const others = members.present.map(({ handle }) => handle).filter((handle) => !isGuestHandle(handle));
      const { commitment } = this.#codesWith(member);
      post.send(member, {
        type: 'invite',
        video,
        others,
        ...post.exchange.greeting,
        commitment,
        room: roomId,
      });
    });
    if (problem && members.has(member)) members.setPhase(member, { name: 'blocked', problem });
  }

  /** For a message from any gated device of someone who is being rung. */
  hearFromRung(member: Member, { from, body, mayBeOld }: Received): void {
    const { members, post, roomId } = this.#parts;
    if (body.type === 'prepare') return this.hearPrepare(member, from.device, body);
    if (body.type === 'ringing') {
      this.alerting.add(from.device);
      this.#events.onRinging(member);
    }
    if (
      !member.ringing?.devices.settles(from.device, body) ||
      (body.type !== 'accept' && body.type !== 'end')
    )
      return;
    this.stopOtherDevices(member, from.device, reasonForOtherDevices(body));
    if (body.type === 'end') return members.remove(member, body.reason);
    if (roomId && !knowsMeetings(body)) {
      post.send(from, { type: 'end', reason: 'failed' });
      member.wasInvited = false;
      return members.setPhase(member, { name: 'blocked', problem: { kind: 'outdated' } });
    }
    member.device = from.device;
    members.noteGreeting(member, body, mayBeOld);
    const codes = this.#codesWith(member);
    codes.finishAsCaller({ ...body, device: from.device });
    post.send(member, { type: 'reveal', nonce: codes.nonce });
    this.#events.onAccepted(member);
    if (members.has(member)) members.admit(member as Admitted);
  }

  stopOtherDevices(member: Member, device: string, reason: EndReason): void {
    member.ringing?.scope.close();
    if (!member.wasInvited) return;
    for (const { id } of member.peer?.devices ?? [])
      if (id !== device)
        this.#parts.post.send({ handle: member.handle, device: id }, { type: 'end', reason });
  }

  sayRinging(caller: Member, isStillRinging: () => boolean): void {
    const { post, scope } = this.#parts;
    post.send(caller, { type: 'ringing' });
    scope.after(PREPARE_AFTER_MS, () => {
      if (isStillRinging())
        this.#inBackground(this.#prepareFor(caller, known(caller.device), known(caller.exchangeKey)));
    });
  }

  accept(caller: Member): void {
    const { post } = this.#parts;
    post.send(caller, { type: 'accept', ...post.exchange.greeting, nonce: this.#codesWith(caller).nonce });
  }

  /** False when the caller's nonce is not the one that it committed to. */
  hearReveal(caller: Admitted, { nonce }: BodyOf<'reveal'>, commitment: string): boolean {
    return this.#codesWith(caller).finishAsCallee(
      { device: caller.device, exchangeKey: caller.exchangeKey, nonce },
      commitment,
    );
  }

  /** The slow half of the key exchange is done while it rings, once for each device. */
  hearPrepare(member: Member, device: string, { encapsulation, exchangeKey }: BodyOf<'prepare'>): void {
    if (!member.peer || this.#preparedBy.has(device)) return;
    this.#preparedBy.add(device);
    const opening = this.#parts.post.exchange.prepareToOpen(member.peer, device, encapsulation);
    this.#inBackground(opening.then(() => this.#prepareFor(member, device, exchangeKey)));
  }

  async #prepareFor(member: Member, device: string, exchangeKey: string): Promise<void> {
    const { post, members } = this.#parts;
    if (this.#preparedFor.has(device) || !members.has(member)) return;
    this.#preparedFor.add(device);
    const { exchange } = post;
    const encapsulation = await exchange.prepareToSeal(known(member.peer), device, exchangeKey);
    post.send(
      { handle: member.handle, device },
      { type: 'prepare', exchangeKey: exchange.publicKey, encapsulation },
    );
  }

  /** The server has given them a place, which it takes back when it sees this. */
  #withdraw({ handle }: Member): void {
    if (!this.#parts.members.named(handle))
      this.#parts.post.send({ handle }, { type: 'end', reason: 'cancelled' });
  }

  #codesWith(member: Member): CallCodeExchange {
    const { id, ports, post } = this.#parts;
    const codes =
      this.#codes.get(member) ??
      new CallCodeExchange(
        id,
        {
          device: ports.self.device,
          exchangeKey: post.exchange.publicKey,
          nonce: ports.newId(),
        },
        ports.sha512,
      );
    this.#codes.set(member, codes);
    return codes;
  }

  #inBackground(work: Promise<void>): void {
    work.catch(this.#parts.ports.onFault);
  }
}

/** What a person's other devices are told when one of them has answered or ended a ringing call. */
export function reasonForOtherDevices(body: CallBody): EndReason {
  if (body.type !== 'end') return 'answeredElsewhere';
  return body.reason === 'declined' ? 'declined' : 'cancelled';
}
