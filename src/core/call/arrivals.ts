import { isGuestHandle, type Address } from '../protocol/names.ts';
import { belongsTo } from '../protocol/room-record.ts';
import type { Hosting } from './hosting.ts';
import { isAdmitted, type Admitted, type Member } from './member.ts';
import { knowsMeetings, stayOf, type BodyOf, type Introduced, type Received } from './message.ts';
import type { CallParts } from './parts.ts';
import { known } from './post.ts';
import { isPassFor } from './vouching.ts';

export type Hello = Received & { body: BodyOf<'hello'> };

const ASK_AGAIN_MS = 2000;
const EARLY_HELLO_LIFETIME_MS = 30_000;
const MAX_REMEMBERED = 256;
// A newcomer to a large room wants the voices first, so those who are muted let the others go ahead.
const MUTED_WAIT = { fromSize: 8, ms: 1000 };

export interface ArrivalEvents {
  isMuted: () => boolean;
  /** Someone whom this device was ringing has come in another way. */
  onOvertaken: (member: Member, device: string) => void;
  /** False when the member cannot be admitted after all. */
  beforeAdmitting: (member: Member) => boolean;
}

function remember<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  for (const oldest of [...map.keys()].slice(0, -MAX_REMEMBERED)) map.delete(oldest);
}

/**
 * The ways in that need no ringing. A hello leads to the gate only if its sender is in the room's record, was admitted
 * to this call before, or was introduced by a member: so the server cannot add a listener.
 */
export class Arrivals {
  readonly #parts: CallParts;
  readonly #hosting: Hosting;
  readonly #events: ArrivalEvents;
  /** By device. A hello can overtake the introduction of its sender. */
  readonly #early = new Map<string, { hello: Hello; at: number }>();
  readonly #asked = new Map<string, { nonce: string; at: number }>();
  /** Stays that are over. Only a fresh answer shows that one is not. */
  readonly #over = new Map<string, true>();
  /** Members whose hello answered one of this device's, so that they need no other. */
  readonly #answered = new WeakSet<Member>();
  readonly #keptWaiting = new Set<string>();
  readonly #introducedAs = new WeakMap<Member, string | undefined>();

  constructor(parts: CallParts, hosting: Hosting, events: ArrivalEvents) {
    this.#parts = parts;
    this.#hosting = hosting;
    this.#events = events;
  }

  hasAsked(device: string): boolean {
    return this.#asked.has(device);
  }

  noteGone({ stay }: Member): void {
    if (stay) remember(this.#over, stay, true);
  }

  /** For those who may be in the call. Greeting someone gives them nothing but a public key. */
  seek(addresses: readonly Address[]): void {
    for (const address of addresses) {
      const member = this.#parts.members.named(address.handle);
      if (
        member?.device !== address.device &&
        !this.#keptWaiting.has(address.device) &&
        this.#hasWayIn(address) &&
        !this.#hosting.barAgainst(address.handle)
      )
        this.ask(address);
    }
  }

  /** A hello that asks for one in return. */
  ask(to: Address, echo?: string): void {
    const now = this.#parts.ports.now();
    const earlier = this.#asked.get(to.device);
    if (!echo && earlier && now - earlier.at < ASK_AGAIN_MS) return;
    const nonce = earlier?.nonce ?? this.#parts.ports.newId();
    remember(this.#asked, to.device, { nonce, at: now });
    this.#sayHello(to, { nonce, echo });
  }

  /** For someone whom the gate has cleared. */
  welcome(member: Member): void {
    const to = { handle: member.handle, device: known(member.device) };
    if (!member.stay) {
      this.#asked.delete(to.device);
      this.ask(to);
    } else if (member.echo ?? !this.#answered.has(member)) this.#sayHello(to, { echo: member.echo });
    member.echo = undefined;
    this.#parts.members.setPhase(member, { name: 'joining' });
    this.#admitOnceReady(member);
  }

  async hearHello(hello: Hello): Promise<void> {
    const { members, roomId, ports } = this.#parts;
    const { from, body } = hello;
    if (body.room !== roomId || from.handle === ports.self.handle) return;
    const [member, stay] = [members.named(from.handle), stayOf(body)];
    const isFresh = body.echo !== undefined && body.echo === this.#asked.get(from.device)?.nonce;
    const isSameDevice = member?.device === from.device;
    if (isSameDevice && member.stay === stay) return this.#hearAgain(member, hello, isFresh);

    const expected = member && this.#introducedAs.get(member);
    const isAwaited = isSameDevice && !member.stay;
    // An older app cannot be asked, so its newest hello counts until one of its keys has opened.
    const mendsOlderApp = isSameDevice && !knowsMeetings(body) && !knowsMeetings(member) && !member.isLive;
    if (!isAwaited && !mendsOlderApp && !(knowsMeetings(body) && this.#hasWayIn(from)))
      return remember(this.#early, from.device, { hello, at: ports.now() });
    const refusal = this.#hosting.barAgainst(from.handle) ?? (!member && members.isFull ? 'full' : undefined);
    if (refusal) return this.#parts.post.sayGoodbye({ ...from, stay }, refusal);

    const isInDoubt =
      this.#over.has(stay) ||
      (isAwaited || mendsOlderApp
        ? (expected ?? stay) !== stay
        : member?.device !== undefined || members.met.has(from.device));
    if (isInDoubt && !isFresh)
      return knowsMeetings(body)
        ? this.#afterTheVoices(from.device, () => this.ask(from, body.nonce))
        : undefined;
    if (isAwaited) return this.#takeGreeting(member, hello, isFresh);
    // Only the gate can say that another device is theirs, and it must not cost a present one its place.
    if (member?.phase.name === 'present' && !member.peer?.devices.some(({ id }) => id === from.device))
      return;
    this.#meet({ ...from, pass: members.met.get(from.device)?.pass }, hello, isFresh);
  }

  hearIntroductions(introduced: readonly Introduced[]): void {
    const { members, ports, id } = this.#parts;
    for (const each of introduced) {
      const { handle, device, stay, pass } = each;
      const member = members.named(handle);
      if (handle === ports.self.handle || this.#hosting.barAgainst(handle)) continue;
      if (
        member ? member.device === device && (member.stay ?? stay) === (stay ?? member.stay) : members.isFull
      )
        continue;
      if (isGuestHandle(handle) && !(pass && (!ports.gate || isPassFor(ports, id, device, pass)))) continue;
      const canBeAsked = member?.device === device && knowsMeetings(member);
      if (canBeAsked || (stay && this.#over.has(stay))) this.ask(each);
      else if (!member?.device || (stay && !(knowsMeetings(member) && member.phase.name === 'present')))
        this.#meet(each, this.#takeEarlyHello(each), false);
    }
  }

  /** Whoever brought someone in introduces them to everyone, and everyone to them. That covers two who come at once. */
  introduceAround(newcomer: Admitted): void {
    const strangers = this.#parts.members.present.filter(
      (other) => other !== newcomer && (newcomer.isSponsored ?? other.isSponsored),
    );
    this.#introduce(newcomer, strangers);
    for (const other of strangers) this.#introduce(other, [newcomer]);
  }

  introduceAll(to: Admitted): void {
    this.#introduce(
      to,
      this.#parts.members.present.filter((other) => other !== to),
    );
  }

  #introduce(to: Admitted, others: readonly Admitted[]): void {
    const members = others.map(({ handle, device, stay, pass }) => ({ handle, device, stay, pass }));
    if (members.length > 0) this.#parts.post.confide(to, { type: 'introduce', members });
  }

  #hasWayIn({ handle, device }: Address): boolean {
    const { members, ports } = this.#parts;
    if (handle === ports.self.handle) return false;
    if (ports.room && !isGuestHandle(handle)) return belongsTo(ports.room.record(), handle);
    return members.met.get(device)?.handle === handle;
  }

  #takeEarlyHello({ handle, device, stay }: Introduced): Hello | undefined {
    const early = this.#early.get(device);
    this.#early.delete(device);
    if (early?.hello.from.handle !== handle || this.#parts.ports.now() - early.at > EARLY_HELLO_LIFETIME_MS)
      return undefined;
    const itsStay = stayOf(early.hello.body);
    return !this.#over.has(itsStay) && (stay ?? itsStay) === itsStay ? early.hello : undefined;
  }

  #meet({ handle, device, stay, pass }: Introduced, hello: Hello | undefined, isFresh: boolean): void {
    const { members, ports } = this.#parts;
    const earlier = members.named(handle);
    if (earlier) this.noteGone(earlier);
    if (earlier && !earlier.device) this.#events.onOvertaken(earlier, device);
    // Those who came after someone dropped out have never admitted them, and need a member's word.
    const isReturn = hello !== undefined && members.met.has(device) && (!ports.room || pass !== undefined);
    const isSponsored = (isReturn && this.#hosting.isHost) || undefined;
    const member = members.add(handle, { device, pass, isSponsored, checkpoint: hello?.checkpoint });
    this.#introducedAs.set(member, stay);
    if (hello) this.#noteHello(member, hello, isFresh);
    if (isFresh) members.screen(member);
    else this.#afterTheVoices(device, () => members.has(member) && members.screen(member));
  }

  #afterTheVoices(newcomer: string, step: () => void): void {
    const { members, scope } = this.#parts;
    if (!this.#events.isMuted() || members.present.length < MUTED_WAIT.fromSize) return step();
    this.#keptWaiting.add(newcomer);
    scope.after(MUTED_WAIT.ms, () => {
      this.#keptWaiting.delete(newcomer);
      step();
    });
  }

  #noteHello(member: Member, { from, body, mayBeOld }: Hello, isFresh: boolean): void {
    this.#parts.members.noteGreeting(member, body, mayBeOld && !isFresh);
    member.echo = body.nonce;
    if (isFresh) this.#answered.add(member);
    // A late answer from an earlier stay must not pass for fresh.
    this.#asked.delete(from.device);
  }

  async #takeGreeting(member: Member, hello: Hello, isFresh: boolean): Promise<void> {
    const { members, ports } = this.#parts;
    // No key is released to someone who was shown another log.
    const problem = isGuestHandle(member.handle) ? undefined : await ports.gate?.hear(hello.checkpoint);
    if (!members.has(member)) return;
    if (problem) return member.peer && members.setPhase(member, { name: 'blocked', problem });
    this.#noteHello(member, hello, isFresh);
    this.#hearAgain(member, hello, isFresh);
  }

  #hearAgain(member: Member, { from, body }: Hello, isFresh: boolean): void {
    const { members, ports, post } = this.#parts;
    if (isAdmitted(member)) {
      if (isFresh) members.noteLive(member);
      if (body.nonce) post.reached.delete(member);
    } else member.heardAt = ports.now();
    if (isFresh) this.#asked.delete(from.device);
    member.echo = body.nonce ?? member.echo;
    if (member.echo && (isAdmitted(member) || member.phase.name === 'joining')) {
      this.#sayHello(from, { echo: member.echo });
      member.echo = undefined;
    }
    this.#admitOnceReady(member);
  }

  #admitOnceReady(member: Member): void {
    if (member.phase.name === 'joining' && member.stay && this.#events.beforeAdmitting(member))
      this.#parts.members.admit(member as Admitted);
  }

  #sayHello(to: Address, challenge: { nonce?: string; echo?: string }): void {
    const { post, roomId } = this.#parts;
    post.send(to, { type: 'hello', ...post.exchange.greeting, room: roomId, ...challenge });
  }
}
