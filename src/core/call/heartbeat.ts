import { sha256 } from '@noble/hashes/sha2.js';
import { toHex, utf8 } from '../bytes.ts';
import { isGuestHandle } from '../protocol/names.ts';
import { digestOfRecord } from '../protocol/room-record.ts';
import type { Arrivals } from './arrivals.ts';
import type { Chat } from './chat.ts';
import type { Hosting } from './hosting.ts';
import type { Admitted } from './member.ts';
import { knowsMeetings, type BodyOf } from './message.ts';
import type { OwnStatus } from './own-status.ts';
import type { CallParts } from './parts.ts';
import { hasRules } from './rules.ts';

export const TICK_MS = 1000;
export const BEAT_MS = 4000;
/** While people are still meeting each other, a difference needs no mending. */
const SETTLED_AFTER_MS = 1500;
const SHOW_DIFFERENCE_AFTER_BEATS = 3;

type Beat = BodyOf<'beat'>;

interface Pulse {
  dueAt: number;
  last?: Beat;
  /** How many of their beats in a row have differed, though nobody had just come or gone. */
  differences: number;
  /** The hash of their checkpoint that was last found to agree with this device's. */
  agreedLog?: string;
  profile?: number;
}

const digestOf = (text: string): string => toHex(sha256(utf8(text)).subarray(0, 16));

/**
 * Each member tells each other what it believes. A difference is mended by sending again what may have been lost, and
 * is shown if it lasts. So a withheld message cannot hide a member, a removal or a fork for long.
 */
export class Heartbeat {
  readonly #parts: CallParts;
  readonly #with: { arrivals: Arrivals; hosting: Hosting; status: OwnStatus; chat: Chat };
  readonly #pulses = new WeakMap<Admitted, Pulse>();
  readonly #startedAt: number;
  #who = { of: '', digest: '' };

  constructor(
    parts: CallParts,
    others: { arrivals: Arrivals; hosting: Hosting; status: OwnStatus; chat: Chat },
  ) {
    this.#parts = parts;
    this.#with = others;
    this.#startedAt = parts.ports.now();
  }

  get isSettled(): boolean {
    return this.#parts.ports.now() - this.#parts.members.changedAt >= SETTLED_AFTER_MS;
  }

  /** Those who have for some time seen other people, or another record of the room. */
  get differing(): string[] {
    return this.#parts.members.present
      .filter((member) => (this.#pulses.get(member)?.differences ?? 0) >= SHOW_DIFFERENCE_AFTER_BEATS)
      .map(({ handle }) => handle);
  }

  /** Everyone who is present has said since then that they see exactly the same people. */
  isUnanimousSince(time: number): boolean {
    const who = this.#whoIsPresent();
    return this.#parts.members.present.every(
      (member) => member.heardAt > time && this.#pulses.get(member)?.last?.who === who,
    );
  }

  tick(): void {
    const now = this.#parts.ports.now();
    for (const member of this.#parts.members.admitted.filter(knowsMeetings)) {
      const pulse = this.#pulseOf(member);
      if (now < pulse.dueAt - TICK_MS / 2) continue;
      pulse.dueAt = now + BEAT_MS;
      this.#beat(member, pulse);
    }
  }

  async hear(member: Admitted, beat: Beat): Promise<void> {
    const { members, ports, post } = this.#parts;
    const [pulse, now] = [this.#pulseOf(member), ports.now()];
    if (beat.at < (pulse.last?.at ?? 0)) return;
    pulse.last = beat;
    // A beat proves life only as of the beat of this device's that it echoes, so the server cannot save some for later.
    const provenAt = beat.echo === undefined ? -Infinity : this.#startedAt + beat.echo + 2 * BEAT_MS;
    member.heardAt = Math.max(member.heardAt, Math.min(now, provenAt));
    if (provenAt >= now) post.reached.add(member);
    if (member.phase.name === 'away' || (beat.echo !== undefined && provenAt < now)) pulse.dueAt = 0;
    if (member.phase.name === 'away' && provenAt >= now) members.setPhase(member, { name: 'present' });
    if (member.phase.name !== 'present') return;
    this.#mend(member, pulse, beat);
    await this.#compareLogs(member, pulse, beat);
  }

  #pulseOf(member: Admitted): Pulse {
    // Spread over the seconds, so that a large call does not send them all at once.
    const pulse = this.#pulses.get(member) ?? {
      differences: 0,
      dueAt:
        this.#parts.ports.now() +
        (Number.parseInt(member.stay.slice(0, 2), 16) % (BEAT_MS / TICK_MS)) * TICK_MS,
    };
    this.#pulses.set(member, pulse);
    return pulse;
  }

  #beat(member: Admitted, { last }: Pulse): void {
    const { members, ports, post } = this.#parts;
    const { checkpoint, profile } = (!isGuestHandle(member.handle) && ports.gate?.ownView()) || {};
    const log = checkpoint && digestOf(checkpoint);
    post.confide(member, {
      type: 'beat',
      at: Math.round(ports.now() - this.#startedAt),
      echo: last?.at,
      who: this.#whoIsPresent(),
      isSettled: this.isSettled,
      epoch: member.phase.name === 'present' && !member.mayBeOld ? members.keys.own.epoch : -1,
      status: this.#with.status.sequence,
      rules: this.#rules(),
      room: this.#roomFor(member),
      log,
      checkpoint: log === last?.log ? undefined : checkpoint,
      profile,
    });
    this.#with.chat.sendAgain(member);
  }

  #mend(member: Admitted, pulse: Pulse, beat: Beat): void {
    const { members, ports, post } = this.#parts;
    const { arrivals, hosting } = this.#with;
    if (members.keys.lacks(member, beat.epoch) || beat.status > (member.status?.sequence ?? -1))
      members.keys.askAgain(member);
    if (beat.rules !== this.#rules()) hosting.sendRules(member);
    const room = this.#roomFor(member);
    if (ports.room && room && room.version > (beat.room?.version ?? 0))
      post.confide(member, { type: 'records', chain: ports.room.chain() });

    const seesOthers = beat.who !== this.#whoIsPresent();
    if (!seesOthers && room?.digest === beat.room?.digest) pulse.differences = 0;
    else if (beat.isSettled && this.isSettled) {
      pulse.differences++;
      if (seesOthers) arrivals.introduceAll(member);
    }
  }

  async #compareLogs(member: Admitted, pulse: Pulse, { log, checkpoint, profile }: Beat): Promise<void> {
    const { members, ports } = this.#parts;
    if (!ports.gate || isGuestHandle(member.handle)) return;
    if (profile !== pulse.profile) ports.gate.hearOfProfile((pulse.profile = profile));
    if (!checkpoint || log === pulse.agreedLog) return;
    const problem = await ports.gate.hear(checkpoint);
    if (!problem) pulse.agreedLog = log;
    // A log that does not answer is asked again at the next beat.
    else if (problem.kind === 'proofFailed' && members.has(member))
      members.setPhase(member, { name: 'blocked', problem });
  }

  #whoIsPresent(): string {
    const { members, post } = this.#parts;
    const of = [post.stay, ...members.present.map(({ stay }) => stay)].sort().join();
    if (of !== this.#who.of) this.#who = { of, digest: digestOf(of) };
    return this.#who.digest;
  }

  #rules(): string | undefined {
    const { rules } = this.#with.hosting;
    return hasRules(rules) ? digestOf(JSON.stringify(rules)) : undefined;
  }

  #roomFor({ handle }: Admitted): Beat['room'] {
    const record = isGuestHandle(handle) ? undefined : this.#parts.ports.room?.record();
    return record && { version: record.version, digest: digestOfRecord(record) };
  }
}
