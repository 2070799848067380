import type { Admitted } from './member.ts';
import type { MemberStatus } from './message.ts';
import type { CallParts } from './parts.ts';

export type Devices = Pick<MemberStatus, 'microphone' | 'camera' | 'screen' | 'held'>;

/** What this device tells the others about itself. */
export class OwnStatus {
  readonly #parts: CallParts;
  #devices: Devices | undefined;
  #rest: Pick<MemberStatus, 'hand' | 'seat' | 'isHost'> = {};
  #topSeat: number | undefined;
  #sequence = 0;

  constructor(parts: CallParts) {
    this.#parts = parts;
  }

  get sequence(): number {
    return this.#devices ? this.#sequence : -1;
  }

  get seat(): number | undefined {
    return this.#rest.seat;
  }

  get isMuted(): boolean {
    return this.#devices?.microphone === false;
  }

  /** Handles, the first to be raised first. */
  get hands(): string[] {
    const { members, ports } = this.#parts;
    const all = [
      { ...ports.self, hand: this.#rest.hand },
      ...members.present.map(({ handle, device, status }) => ({ handle, device, hand: status?.hand })),
    ];
    return all
      .flatMap(({ hand, ...who }) => (hand === undefined ? [] : [{ ...who, hand }]))
      .sort((a, b) => a.hand - b.hand || (a.device < b.device ? -1 : 1))
      .map(({ handle }) => handle);
  }

  announce(devices: Devices): void {
    this.#devices = devices;
    this.#change({});
  }

  raiseHand(isRaised: boolean): void {
    if (isRaised === (this.#rest.hand !== undefined)) return;
    const raised = this.#parts.members.admitted.map(({ status }) => status?.hand ?? 0);
    this.#change({ hand: isRaised ? Math.max(0, ...raised) + 1 : undefined });
  }

  setHost(isHost: boolean): void {
    if (isHost !== (this.#rest.isHost ?? false)) this.#change({ isHost });
  }

  /** Behind everyone who is known to have a seat. */
  takeSeat(): void {
    if (this.seat === undefined) this.#change({ seat: (this.#topSeat = (this.#topSeat ?? -1) + 1) });
  }

  hear(member: Admitted, status: MemberStatus): void {
    if (status.sequence <= (member.status?.sequence ?? -1)) return;
    member.status = status;
    if (status.topSeat !== undefined) {
      this.#topSeat = Math.max(status.topSeat, this.#topSeat ?? 0);
      this.takeSeat();
    }
    this.#parts.ports.onChange();
  }

  sendTo(member: Admitted): void {
    if (!this.#devices) return;
    const status = { ...this.#devices, ...this.#rest, topSeat: this.#topSeat, sequence: this.#sequence };
    this.#parts.post.confide(member, { type: 'status', ...status });
  }

  #change(change: Pick<MemberStatus, 'hand' | 'seat' | 'isHost'>): void {
    this.#rest = { ...this.#rest, ...change };
    this.#sequence++;
    for (const member of this.#parts.members.admitted) this.sendTo(member);
    this.#parts.ports.onChange();
  }
}
