import { isGuestHandle, type Address } from '../protocol/names.ts';
import { groupCode } from '../short-codes.ts';
import { Arrivals } from './arrivals.ts';
import { Chat, type ChatLine } from './chat.ts';
import { BEAT_MS, Heartbeat, TICK_MS } from './heartbeat.ts';
import { Hosting, type Bar } from './hosting.ts';
import { Lobby, type KnockView } from './lobby.ts';
import type { Admitted, Member, MemberView } from './member.ts';
import { knowsMeetings, type PrivateBody } from './message.ts';
import { OwnStatus } from './own-status.ts';
import type { CallParts } from './parts.ts';
import { RECONNECT_TIMEOUT_MS, standingOf } from './patience.ts';
import { isLocked } from './rules.ts';

/** Time for the others' seats to arrive. */
const TAKE_SEAT_AFTER_MS = 3000;

export interface MeetingView {
  /** This device's own handle, or what stands in for it as a guest. */
  self: string;
  isHost: boolean;
  /** A host can remove people and lock the call only while every app in it would follow. */
  canEnforce: boolean;
  isLocked: boolean;
  /** Handles, the first to be raised first. */
  hands: string[];
  chat: ChatLine[];
  knocks: KnockView[];
  /** Those who see other people in the call than this device does. */
  differing: string[];
  /** Reads the same for all who see the same people with the same keys. */
  groupCode: string;
  mutedBy?: { handle: string; count: number };
}

export interface MeetingEvents {
  onShutOut: (bar: Bar) => void;
  onOvertaken: (member: Member, device: string) => void;
  beforeAdmitting: (member: Member) => boolean;
}

/** What goes on between the members of a call once this device is in it, however few they are. */
export class Meeting {
  readonly status: OwnStatus;
  readonly hosting: Hosting;
  readonly arrivals: Arrivals;
  readonly chat: Chat;
  readonly lobby: Lobby;
  readonly #parts: CallParts;
  readonly #heartbeat: Heartbeat;
  #sought: readonly Address[] = [];
  #ticks = 0;
  #differing = '';

  constructor(parts: CallParts, events: MeetingEvents) {
    this.#parts = parts;
    const status = (this.status = new OwnStatus(parts));
    const hosting = (this.hosting = new Hosting(parts, status, events.onShutOut));
    const arrivals = (this.arrivals = new Arrivals(parts, hosting, {
      ...events,
      isMuted: () => status.isMuted,
    }));
    const chat = (this.chat = new Chat(parts));
    this.lobby = new Lobby(parts, hosting);
    this.#heartbeat = new Heartbeat(parts, { arrivals, hosting, status, chat });
  }

  get view(): MeetingView {
    const { id, members, ports, post } = this.#parts;
    const everyone = [{ ...ports.self, stay: post.stay }, ...members.present];
    return {
      self: ports.self.handle,
      isHost: this.hosting.isHost,
      canEnforce: this.hosting.canEnforce,
      isLocked: isLocked(this.hosting.rules),
      hands: this.status.hands,
      chat: this.chat.lines,
      knocks: this.lobby.view,
      differing: this.#heartbeat.differing,
      groupCode: groupCode(
        id,
        everyone.map(({ handle, device, stay }) => [handle, device, stay].join()),
        ports.sha512,
      ),
      mutedBy: this.hosting.mutedBy,
    };
  }

  get members(): MemberView[] {
    const { hosts } = this.hosting;
    return this.#parts.members.shown.map((member) => {
      const { handle, device, phase, status, pass, isSilent } = member;
      return {
        handle,
        device,
        phase,
        status,
        guest: pass && { name: pass.name, admittedBy: pass.by.handle },
        isHost: hosts.includes(handle),
        isOutdated: member.stay !== undefined && !knowsMeetings(member),
        isSilent,
      };
    });
  }

  start(): void {
    this.#parts.scope.every(TICK_MS, () => this.#tick());
    this.#parts.scope.after(TAKE_SEAT_AFTER_MS, () => this.status.takeSeat());
  }

  /** Greets those whom the server says are in the call, until they answer. */
  seek(present: readonly Address[]): void {
    this.arrivals.seek((this.#sought = present));
  }

  /** For someone who has just been admitted. */
  receiveIn(member: Admitted): void {
    this.status.sendTo(member);
    this.hosting.sendRules(member);
    this.arrivals.introduceAround(member);
  }

  setConnected(member: Admitted, isConnected: boolean): void {
    member.isConnected = isConnected;
    member.mediaDueAt = isConnected
      ? undefined
      : (member.mediaDueAt ?? this.#parts.ports.now() + RECONNECT_TIMEOUT_MS);
  }

  /** Messages in either direction may have been lost while signaling was down. */
  resync(): void {
    const { members } = this.#parts;
    for (const member of members.present) {
      members.keys.askAgain(member);
      members.keys.own.sendAgain(member.device);
      this.#sendAgain(member);
    }
  }

  /** For a window that has lost its keys and counters. Nobody's earlier key is used with it again. */
  startOver(): void {
    const { keys, admitted } = this.#parts.members;
    keys.own.renew();
    for (const member of admitted) {
      this.setConnected(member, false);
      keys.lose(member);
      keys.askAgain(member);
    }
  }

  async act(member: Admitted, body: PrivateBody): Promise<void> {
    const { members, ports } = this.#parts;
    switch (body.type) {
      case 'status':
        return this.status.hear(member, body);
      case 'session':
        return ports.onSession(body);
      case 'introduce':
        // A guest brings nobody in.
        return isGuestHandle(member.handle) ? undefined : this.arrivals.hearIntroductions(body.members);
      case 'resync':
        members.keys.answer(member, body);
        return this.#sendAgain(member);
      case 'beat':
        return this.#heartbeat.hear(member, body);
      case 'rules':
        return this.hosting.hearRules(member, body, this.#heartbeat.isSettled);
      case 'records':
        return isGuestHandle(member.handle) ? undefined : ports.room?.offer(body.chain);
      case 'mute':
        return this.hosting.hearMute(member);
      case 'chat':
        return this.chat.hear(member, body);
      case 'gotChat':
        return this.chat.hearConfirmation(member, body);
    }
  }

  #sendAgain(member: Admitted): void {
    this.status.sendTo(member);
    // An older app has no heartbeat to show whom it has missed.
    if (!knowsMeetings(member)) this.arrivals.introduceAll(member);
  }

  #tick(): void {
    const { members, ports } = this.#parts;
    for (const member of members.all) this.#judge(member);
    if (this.#parts.scope.isClosed()) return;
    if (ports.room) this.status.setHost(this.hosting.isHost);
    this.#heartbeat.tick();
    this.lobby.tick();
    if (++this.#ticks % (BEAT_MS / TICK_MS) === 0) this.#greetAgain();
    const differing = this.#heartbeat.differing.join();
    if (differing !== this.#differing) ports.onChange();
    this.#differing = differing;
  }

  /** A hello, or the answer to one, may have been lost. */
  #greetAgain(): void {
    this.arrivals.seek(this.#sought);
    for (const { handle, device, phase, isLive } of this.#parts.members.all)
      if (device && !isLive && ['joining', 'present', 'away'].includes(phase.name))
        this.arrivals.ask({ handle, device });
  }

  #judge(member: Member): void {
    const { members, ports, roomId } = this.#parts;
    const isPair = members.all.length === 1 && roomId === undefined;
    const standing = standingOf(member, { now: ports.now(), isPair, isDirect: ports.isDirect() });
    // They were introduced, never spoke, and nobody sees them any longer.
    const isGhost =
      member.phase.name === 'joining' &&
      !member.stay &&
      members.present.length > 0 &&
      this.#heartbeat.isUnanimousSince(member.heardAt + BEAT_MS);
    if (standing === 'gone') members.giveUp(member, 'failed');
    else if (isGhost) members.remove(member, 'failed');
    else if (standing === 'away' && member.phase.name === 'present')
      members.setPhase(member, { name: 'away' });
    else if ((standing === 'silent') !== (member.isSilent ?? false)) {
      member.isSilent = standing === 'silent';
      ports.onChange();
    }
  }
}
