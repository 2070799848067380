import type { Scope } from '../scope.ts';
import { reachOf } from '../sframe/ratchet.ts';
import { KeyRing } from './key-ring.ts';
import type { Admitted } from './member.ts';
import { readsSealed, type BodyOf } from './message.ts';
import type { CallPorts } from './ports.ts';
import type { Post } from './post.ts';

// Each new key costs a message to every member, so one member cannot ask for them without pause.
const REKEY_PAUSE_MS = 1000;

/** The keys that go between this device and the window: its own, and those that the others send. */
export class MediaKeys {
  readonly own: KeyRing;
  readonly #ports: CallPorts;
  readonly #post: Post;
  readonly #scope: Scope;
  /** By stay: how far the keys reach that the window holds, and those that it held and has lost. */
  readonly #held = new Map<string, number>();
  readonly #lost = new Map<string, number>();
  readonly #rekeyedAt = new Map<string, number>();

  constructor(
    ports: CallPorts,
    post: Post,
    scope: Scope,
    holders: { isDue: (stay: string) => boolean; onUnusable: (stay: string) => void },
  ) {
    this.#ports = ports;
    this.#post = post;
    this.#scope = scope;
    this.own = new KeyRing({
      scope,
      newSecret: ports.newSecret,
      use: ports.onOwnKey,
      deliver: (key, holder) =>
        post
          .sendKey(key, holder, () => holders.isDue(holder.stay))
          .catch(() => holders.onUnusable(holder.stay)),
    });
  }

  /** Throws for what does not open. */
  async take(member: Admitted, body: BodyOf<'key'>, isStillIn: () => boolean): Promise<void> {
    const key = await this.#post.mail.openKey(body, member);
    if (!isStillIn() || key.epoch <= (this.#lost.get(member.stay) ?? -1)) return;
    this.#held.set(member.stay, Math.max(reachOf(key), this.#held.get(member.stay) ?? -1));
    this.#ports.onPeerKey(member.device, key);
  }

  lacks({ stay }: Admitted, epoch: number): boolean {
    return epoch > (this.#held.get(stay) ?? -1);
  }

  /** The replay windows go with the keys, so none of those keys is taken again, where a new one can be asked for. */
  lose(member: Admitted): void {
    const reach = this.#held.get(member.stay);
    this.#held.delete(member.stay);
    // An app of protocol 1 sends its old key again, whatever it is asked.
    if (reach !== undefined && readsSealed(member)) this.#lost.set(member.stay, reach);
  }

  askAgain(member: Admitted): void {
    this.#post.confide(member, { type: 'resync', after: this.#lost.get(member.stay) });
  }

  answer({ device }: Admitted, { after }: BodyOf<'resync'>): void {
    this.own.sendAgain(device);
    const [now, last = -Infinity] = [this.#ports.now(), this.#rekeyedAt.get(device)];
    if (after === undefined || after < this.own.epoch || last > now) return;
    const waitMs = Math.max(0, last + REKEY_PAUSE_MS - now);
    this.#rekeyedAt.set(device, now + waitMs);
    this.#scope.after(waitMs, () => this.own.renew(after));
  }
}
