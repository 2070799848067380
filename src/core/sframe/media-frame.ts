// A media frame on the wire, version 1: the codec bytes that must stay readable, then an SFrame.
import { concatBytes } from '../bytes.ts';
import { SframeCipher } from './cipher.ts';
import { decodeHeader } from './header.ts';
import { ReplayWindow } from './replay-window.ts';

export const TRACK_KINDS = ['audio', 'video', 'screen'] as const;
export type TrackKind = (typeof TRACK_KINDS)[number];

export interface MediaKey {
  /** Counts the keys that one sender has used in one call. */
  epoch: number;
  secret: Uint8Array;
}

export const MEDIA_KEY_BYTES = 32;
export const MAX_KEY_EPOCH = 0xffff;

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
    return concatBytes(
      prefix,
      await this.#cipher.encrypt(this.#counter++, prefix, frame.subarray(prefix.length)),
    );
  }
}

/** Decrypts one incoming track. */
export class FrameOpener {
  readonly #kind: TrackKind;
  readonly #keys = new Map<bigint, { cipher: SframeCipher; window: ReplayWindow }>();

  constructor(kind: TrackKind) {
    this.#kind = kind;
  }

  addKey(key: MediaKey): void {
    const keyId = keyIdOf(key, this.#kind);
    // A key that arrives again must not get a new replay window.
    if ([...this.#keys.keys()].some((held) => held >= keyId)) return;
    for (const oldest of [...this.#keys.keys()].slice(0, 1 - KEYS_KEPT)) this.#keys.delete(oldest);
    // Counted from the arrival of the key and not of a frame, which Janus could hold back and an idle track never sends.
    for (const older of this.#keys.keys()) setTimeout(() => this.#keys.delete(older), OLD_KEY_LIFETIME_MS);
    this.#keys.set(keyId, { cipher: new SframeCipher(key.secret, keyId), window: new ReplayWindow() });
  }

  /** Undefined for a frame that is plain, altered, repeated, or under a key that is not here. */
  async open(frame: Uint8Array): Promise<Uint8Array | undefined> {
    const prefix = readablePrefix(this.#kind, frame);
    const sframe = frame.subarray(prefix.length);
    const header = decodeHeader(sframe);
    const key = header && this.#keys.get(header.keyId);
    if (!header || !key) return undefined;
    const plaintext = await key.cipher.decrypt(prefix, sframe);
    return plaintext && key.window.admit(header.counter) ? concatBytes(prefix, plaintext) : undefined;
  }
}
