// A media frame on the wire, version 1: the codec bytes that must stay readable, then an SFrame.
import { concatBytes } from '../bytes.ts';
import { SframeCipher } from './cipher.ts';
import { decodeHeader } from './header.ts';
import { ratchet, reachOf, type MediaKey } from './ratchet.ts';
import { ReplayWindow } from './replay-window.ts';

export const TRACK_KINDS = ['audio', 'video', 'screen'] as const;
export type TrackKind = (typeof TRACK_KINDS)[number];

export { MEDIA_KEY_BYTES, type MediaKey } from './ratchet.ts';

export const MAX_KEY_EPOCH = 0x7fffffff;

const TRACK_NUMBER: Record<TrackKind, bigint> = { audio: 0n, video: 1n, screen: 2n };
// Frames under the last few keys may still be under way.
const KEYS_KEPT = 4;
// A sender moves to a new key within a second of sending it. Whoever has left knows the old one, and could forge with it.
const OLD_KEY_LIFETIME_MS = 10_000;

/** Each track has a key ID of its own, so its own derived key, counter and replay window. */
const keyIdOf = (key: MediaKey, kind: TrackKind): bigint => (BigInt(key.epoch) << 4n) | TRACK_NUMBER[kind];

/** Janus and the depacketizer read VP8's frame tag, and a key frame's size (RFC 6386, section 9.1). */
function readablePrefix(kind: TrackKind, frame: Uint8Array): Uint8Array {
  const isDeltaFrame = (frame[0] ?? 0) & 1;
  return frame.subarray(0, kind === 'audio' ? 0 : isDeltaFrame ? 3 : 10);
}

/** Sound has no readable bytes, and so needs no copy. */
const afterPrefix = (prefix: Uint8Array, bytes: Uint8Array): Uint8Array =>
  prefix.length === 0 ? bytes : concatBytes(prefix, bytes);

/** Encrypts one outgoing track. Make only one per key and kind: a second would repeat its nonces. */
export class FrameSealer {
  readonly #kind: TrackKind;
  readonly #cipher: SframeCipher;
  #counter = 0n;

  constructor(key: MediaKey, kind: TrackKind) {
    this.#kind = kind;
    this.#cipher = new SframeCipher(key.secret, keyIdOf(key, kind));
  }

  async seal(frame: Uint8Array): Promise<Uint8Array> {
    const prefix = readablePrefix(this.#kind, frame);
    return afterPrefix(
      prefix,
      await this.#cipher.encrypt(this.#counter++, prefix, frame.subarray(prefix.length)),
    );
  }
}

interface OpeningKey {
  cipher: SframeCipher;
  window: ReplayWindow;
}

/** One key as it was given, and the keys that follow from it. */
class Chain {
  readonly reach: number;
  readonly #kind: TrackKind;
  /** From the oldest that is still good. */
  readonly #steps: MediaKey[];
  readonly #opening = new Map<number, OpeningKey>();
  #newestUsed: number;

  constructor(key: MediaKey, kind: TrackKind) {
    this.reach = reachOf(key);
    this.#kind = kind;
    this.#steps = [key];
    this.#newestUsed = key.epoch;
  }

  keyFor(epoch: number): OpeningKey | undefined {
    if (epoch > this.reach) return undefined;
    for (let last = this.#steps.at(-1); last && last.epoch < epoch;) this.#steps.push((last = ratchet(last)));
    const key = this.#steps.find((step) => step.epoch === epoch);
    if (!key) return undefined;
    const opening = this.#opening.get(epoch) ?? {
      cipher: new SframeCipher(key.secret, keyIdOf(key, this.#kind)),
      window: new ReplayWindow(),
    };
    this.#opening.set(epoch, opening);
    return opening;
  }

  /** Call only for a frame that was authenticated. */
  noteUse(epoch: number): void {
    if (epoch <= this.#newestUsed) return;
    this.#newestUsed = epoch;
    setTimeout(() => {
      while ((this.#steps[0]?.epoch ?? epoch) < epoch) this.#opening.delete(this.#steps.shift()?.epoch ?? -1);
    }, OLD_KEY_LIFETIME_MS);
  }
}

/** Decrypts one incoming track. */
export class FrameOpener {
  readonly #kind: TrackKind;
  /** Oldest first. */
  #chains: Chain[] = [];

  constructor(kind: TrackKind) {
    this.#kind = kind;
  }

  addKey(key: MediaKey): void {
    // A key that arrives again must not get a new replay window.
    if (this.#chains.some(({ reach }) => reach >= key.epoch)) return;
    const older = this.#chains.slice(1 - KEYS_KEPT);
    this.#chains = [...older, new Chain(key, this.#kind)];
    // Counted from the arrival of the key and not of a frame, which Janus could hold back and an idle track never sends.
    if (older.length > 0)
      setTimeout(
        () => (this.#chains = this.#chains.filter((chain) => !older.includes(chain))),
        OLD_KEY_LIFETIME_MS,
      );
  }

  /** Undefined for a frame that is plain, altered, repeated, or under a key that is not here. */
  async open(frame: Uint8Array): Promise<Uint8Array | undefined> {
    const prefix = readablePrefix(this.#kind, frame);
    const sframe = frame.subarray(prefix.length);
    const header = decodeHeader(sframe);
    if (!header || (header.keyId & 0xfn) !== TRACK_NUMBER[this.#kind]) return undefined;
    const epoch = Number(header.keyId >> 4n);
    const chain = this.#chains.find(({ reach }) => reach >= epoch);
    const key = chain?.keyFor(epoch);
    const plaintext = await key?.cipher.decrypt(prefix, sframe);
    if (!plaintext || !key?.window.admit(header.counter)) return undefined;
    chain?.noteUse(epoch);
    return afterPrefix(prefix, plaintext);
  }
}
