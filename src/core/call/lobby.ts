import { equalBytes, fromBase64, toBase64 } from '../bytes.ts';
import { knockProof, linkIdOf, ticketOf, type GuestLink } from '../protocol/guest-link.ts';
import { isGuestHandle, type Address } from '../protocol/names.ts';
import { MAX_WAITING_GUESTS } from '../protocol/rooms.ts';
import type { Hosting } from './hosting.ts';
import { stayOf, type BodyOf } from './message.ts';
import type { CallParts } from './parts.ts';
import { issuePass } from './vouching.ts';

/** A guest knocks again with every heartbeat, so one who stops has given up. */
const KNOCK_LIFETIME_MS = 13_000;
const MAX_TURNED_AWAY = 1000;

export interface KnockView {
  handle: string;
  name: string;
}

export function knockWith(
  { id, ports, post }: CallParts,
  { secret }: GuestLink,
  name: string,
): BodyOf<'knock'> {
  const { greeting } = post.exchange;
  const proof = knockProof(secret, { callId: id, device: ports.self.device, name, ...greeting });
  return { type: 'knock', ...greeting, name, link: linkIdOf(ticketOf(secret)), proof: toBase64(proof) };
}

/** The guests who have shown that they hold one of this device's links, and wait for its user to decide. */
export class Lobby {
  readonly #parts: CallParts;
  readonly #hosting: Hosting;
  readonly #waiting = new Map<string, { from: Address; knock: BodyOf<'knock'>; heardAt: number }>();
  readonly #turnedAway = new Set<string>();

  constructor(parts: CallParts, hosting: Hosting) {
    this.#parts = parts;
    this.#hosting = hosting;
  }

  get view(): KnockView[] {
    return [...this.#waiting.values()].map(({ from, knock }) => ({ handle: from.handle, name: knock.name }));
  }

  hear(from: Address, knock: BodyOf<'knock'>): void {
    const { id, members, ports, post } = this.#parts;
    const secret = ports.room?.secretOf(knock.link);
    if (!secret || !isGuestHandle(from.handle) || members.met.has(from.device) || members.named(from.handle))
      return;
    if (
      !equalBytes(fromBase64(knock.proof), knockProof(secret, { ...knock, callId: id, device: from.device }))
    )
      return;
    if (this.#turnedAway.has(from.handle)) return post.sayGoodbye(from, 'declined');
    const isNew = !this.#waiting.has(from.handle);
    if (isNew && this.#waiting.size >= MAX_WAITING_GUESTS) return;
    this.#waiting.set(from.handle, { from, knock, heardAt: ports.now() });
    if (isNew) ports.onChange();
  }

  hearGoodbye({ handle, device }: Address): void {
    if (this.#waiting.get(handle)?.from.device === device && this.#waiting.delete(handle))
      this.#parts.ports.onChange();
  }

  tick(): void {
    const { ports } = this.#parts;
    for (const { from, knock, heardAt } of this.#waiting.values()) {
      if (!ports.room?.secretOf(knock.link)) this.turnAway(from.handle);
      else if (ports.now() - heardAt > KNOCK_LIFETIME_MS) this.hearGoodbye(from);
    }
  }

  admit(handle: string): boolean {
    const { id, members, ports } = this.#parts;
    const waiting = this.#waiting.get(handle);
    if (
      !waiting ||
      !ports.room?.secretOf(waiting.knock.link) ||
      members.isFull ||
      !this.#hosting.makeWayFor(handle)
    )
      return false;
    const { from, knock } = waiting;
    this.#waiting.delete(handle);
    const member = members.add(handle, {
      ...from,
      isSponsored: true,
      pass: issuePass(ports, id, from.device, knock.name),
    });
    members.noteGreeting(member, knock, false);
    ports.onChange();
    ports.room.letIn(from.device).then((problem) => {
      if (!members.has(member)) return;
      if (problem) members.setPhase(member, { name: 'blocked', problem });
      else members.screen(member);
    }, ports.onFault);
    return true;
  }

  turnAway(handle: string): boolean {
    const { ports, post } = this.#parts;
    const waiting = this.#waiting.get(handle);
    if (!waiting) return false;
    if (this.#turnedAway.size < MAX_TURNED_AWAY) this.#turnedAway.add(handle);
    post.sayGoodbye({ ...waiting.from, stay: stayOf(waiting.knock) }, 'declined');
    this.hearGoodbye(waiting.from);
    ports.onChange();
    return true;
  }
}
