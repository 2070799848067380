import { isGuestHandle } from '../protocol/names.ts';
import { belongsTo } from '../protocol/room-record.ts';
import type { Admitted, Member } from './member.ts';
import { knowsMeetings } from './message.ts';
import type { OwnStatus } from './own-status.ts';
import type { CallParts } from './parts.ts';
import {
  barAgainst,
  hasRules,
  isLocked,
  mergeRules,
  NO_RULES,
  withAllowed,
  withLock,
  withRemoved,
  type Rules,
} from './rules.ts';

export type Bar = 'removed' | 'locked';

/** Who hosts the call, and what they have decided. Each device carries that out by itself, with its own keys. */
export class Hosting {
  /** Counts the times that a host has muted this device. */
  mutedBy: { handle: string; count: number } | undefined;
  readonly #parts: CallParts;
  readonly #status: OwnStatus;
  readonly #onShutOut: (bar: Bar) => void;
  #rules = NO_RULES;

  constructor(parts: CallParts, status: OwnStatus, onShutOut: (bar: Bar) => void) {
    this.#parts = parts;
    this.#status = status;
    this.#onShutOut = onShutOut;
  }

  get rules(): Rules {
    return this.#rules;
  }

  /** The room's own hosts who are present. Without any, whoever has been in the call longest. */
  get hosts(): string[] {
    const { members, ports } = this.#parts;
    const { present } = members;
    if (!ports.gate) return present.filter(({ status }) => status?.isHost).map(({ handle }) => handle);
    const named = [ports.self, ...present]
      .map(({ handle }) => handle)
      .filter((handle) => this.#isRoomHost(handle));
    return named.length > 0 ? named : [this.#senior];
  }

  get isHost(): boolean {
    return this.hosts.includes(this.#parts.ports.self.handle);
  }

  /** An older app would go on giving its key to someone who was removed. */
  get canEnforce(): boolean {
    return this.isHost && this.#parts.members.admitted.every(knowsMeetings);
  }

  /** The longest present passes the rules on to a host of the room who comes later, and does not know them. */
  get speaksForRules(): boolean {
    return hasRules(this.#rules) && (this.isHost || this.#senior === this.#parts.ports.self.handle);
  }

  get #senior(): string {
    const { members, ports } = this.#parts;
    const others = members.present.filter((each) => knowsMeetings(each) && !isGuestHandle(each.handle));
    let senior = { ...ports.self, seat: this.#status.seat ?? Infinity };
    for (const { handle, device, status } of others) {
      const seat = status?.seat ?? Infinity;
      if (seat < senior.seat || (seat === senior.seat && device < senior.device))
        senior = { handle, device, seat };
    }
    return senior.handle;
  }

  barAgainst(handle: string): Bar | undefined {
    const record = this.#parts.ports.room?.record();
    if (record && !isGuestHandle(handle) && !belongsTo(record, handle)) return 'removed';
    return this.#isRoomHost(handle) ? undefined : barAgainst(this.#rules, handle);
  }

  /** For someone whom this device is about to ring or admit. Only a host can make an exception. */
  makeWayFor(handle: string): boolean {
    if (this.barAgainst(handle) && this.isHost) this.#decide(withAllowed(this.#rules, handle));
    return !this.barAgainst(handle);
  }

  remove(member: Member): boolean {
    if (!this.canEnforce || this.#isRoomHost(member.handle)) return false;
    this.#decide(withRemoved(this.#rules, member.handle));
    return true;
  }

  /** Those who are here, and those who have dropped out, may still be in the call. */
  lock(shouldLock: boolean): boolean {
    const { members, ports } = this.#parts;
    if (!(shouldLock ? this.canEnforce : this.isHost)) return false;
    const allowed = [ports.self, ...members.all, ...members.met.values()].map(({ handle }) => handle);
    if (shouldLock !== isLocked(this.#rules))
      this.#decide(withLock(this.#rules, shouldLock ? allowed : undefined));
    return true;
  }

  /** There is no message that unmutes. */
  mute(members: readonly Admitted[]): boolean {
    if (!this.isHost) return false;
    for (const member of members) this.#parts.post.confide(member, { type: 'mute' });
    return true;
  }

  hearMute({ handle }: Admitted): void {
    if (!this.hosts.includes(handle)) return;
    this.mutedBy = { handle, count: (this.mutedBy?.count ?? 0) + 1 };
    this.#parts.ports.onChange();
  }

  hearRules({ handle }: Admitted, rules: Rules, isSettled: boolean): void {
    const isHandedOver = isSettled && !hasRules(this.#rules) && handle === this.#senior;
    if (!isHandedOver && !this.hosts.includes(handle)) return;
    this.#rules = mergeRules(this.#rules, rules);
    this.enforce();
  }

  sendRules(member: Admitted): void {
    if (this.speaksForRules) this.#parts.post.confide(member, { type: 'rules', ...this.#rules });
  }

  enforce(): void {
    const { members, ports } = this.#parts;
    const own = this.barAgainst(ports.self.handle);
    if (own) return this.#onShutOut(own);
    for (const member of members.all) {
      const bar = this.barAgainst(member.handle);
      if (bar) members.giveUp(member, bar);
    }
    ports.onChange();
  }

  #decide(rules: Rules): void {
    this.#rules = rules;
    for (const member of this.#parts.members.admitted) this.sendRules(member);
    this.enforce();
  }

  #isRoomHost(handle: string): boolean {
    return this.#parts.ports.room?.record().hosts.includes(handle) ?? false;
  }
}
