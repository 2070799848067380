import type { Admitted } from './member.ts';
import { knowsMeetings, type BodyOf } from './message.ts';
import type { CallParts } from './parts.ts';

const MAX_LINES = 200;
const MAX_UNCONFIRMED = 20;
const MAX_SEEN = 5000;

export interface ChatLine {
  id: string;
  handle: string;
  /** Kept with the line, since a guest has no other name once they have left. */
  guestName?: string;
  text: string;
}

/** Text between those who are present. It is sealed to each of them, stored nowhere, and sent until it is confirmed. */
export class Chat {
  readonly #parts: CallParts;
  readonly #unconfirmed = new WeakMap<Admitted, BodyOf<'chat'>[]>();
  readonly #seen = new Set<string>();
  #lines: ChatLine[] = [];

  constructor(parts: CallParts) {
    this.#parts = parts;
    parts.scope.onClose(() => (this.#lines = []));
  }

  get lines(): ChatLine[] {
    return this.#lines;
  }

  say(text: string): void {
    const { members, ports, post } = this.#parts;
    const body = { type: 'chat', id: ports.newId(), text } as const;
    this.#show({ id: body.id, handle: ports.self.handle, text });
    for (const member of members.admitted.filter(knowsMeetings)) {
      this.#unconfirmed.set(member, [...(this.#unconfirmed.get(member) ?? []), body].slice(-MAX_UNCONFIRMED));
      if (member.phase.name === 'present') post.confide(member, body);
    }
  }

  sendAgain(member: Admitted): void {
    if (member.phase.name !== 'present') return;
    for (const body of this.#unconfirmed.get(member) ?? []) this.#parts.post.confide(member, body);
  }

  hear(member: Admitted, { id, text }: BodyOf<'chat'>): void {
    this.#parts.post.confide(member, { type: 'gotChat', id });
    const line = { id: `${member.handle}/${id}`, handle: member.handle, guestName: member.pass?.name, text };
    if (this.#seen.has(line.id)) return;
    this.#seen.add(line.id);
    for (const oldest of this.#seen) if (this.#seen.size <= MAX_SEEN || !this.#seen.delete(oldest)) break;
    this.#show(line);
  }

  hearConfirmation(member: Admitted, { id }: BodyOf<'gotChat'>): void {
    this.#unconfirmed.set(member, this.#unconfirmed.get(member)?.filter((body) => body.id !== id) ?? []);
  }

  #show(line: ChatLine): void {
    this.#lines = [...this.#lines, line].slice(-MAX_LINES);
    this.#parts.ports.onChange();
  }
}
