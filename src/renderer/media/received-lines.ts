import { toHex } from '../../core/bytes.ts';
import { HiddenMids } from '../../core/media/hidden-mids.ts';
import { OfferedLines, type Line, type StreamLabel } from '../../core/media/offered-lines.ts';
import type { Scope } from '../../core/scope.ts';
import type { FrameCrypto } from './frame-crypto.ts';
import type { Tracks } from './link.ts';

/** Chromium would start before Janus counts ICE as done, and then wait ever longer to try again. */
const withJanusStartingHandshake = (offer: string): string =>
  offer.replaceAll('a=setup:actpass', 'a=setup:active');

interface ReceivedLine {
  line: Line;
  /** Undefined for a feed that is no longer wanted. */
  device: string | undefined;
  receiver: RTCRtpReceiver;
}

/** Whose stream each receiver of the subscribing connection carries, as Janus's offers come and go. */
export class ReceivedLines {
  readonly #connection: RTCPeerConnection;
  readonly #frames: FrameCrypto;
  readonly #offered = new OfferedLines();
  readonly #mids = new HiddenMids(toHex(crypto.getRandomValues(new Uint8Array(6))));
  readonly #byMid = new Map<string, ReceivedLine>();

  constructor(
    connection: RTCPeerConnection,
    frames: FrameCrypto,
    scope: Scope,
    deviceOf: (feed: string) => string | undefined,
  ) {
    this.#connection = connection;
    this.#frames = frames;
    // Whatever Janus says about a stream, it is decrypted, and a wrong label only makes that fail.
    connection.addEventListener('track', ({ receiver, transceiver }) => {
      const mid = this.#mids.reveal(transceiver.mid ?? '');
      const line = this.#offered.lines.get(mid);
      const device = line && deviceOf(line.feed);
      frames.setSource(receiver, line && device ? { device, kind: line.kind } : undefined);
      if (line) this.#byMid.set(mid, { line, device, receiver });
    });
    scope.onClose(() => this.#release(() => true));
  }

  /** Those of the newest offer, also while it is being applied. */
  get offered(): ReadonlyMap<string, Line> {
    return this.#offered.lines;
  }

  get answer(): string {
    return this.#mids.reveal(this.#connection.localDescription?.sdp ?? '');
  }

  tracksOf(feed: string): Tracks {
    const own = [...this.#byMid.values()].filter(({ line, device }) => line.feed === feed && device);
    return Object.fromEntries(own.map(({ line, receiver }) => [line.kind, receiver.track]));
  }

  /** Throws at once for an offer that would reuse a line unsafely. */
  take(sdp: string, labels: readonly StreamLabel[]): Promise<void> {
    const hidden = this.#mids.hide(sdp);
    this.#offered.follow(sdp, labels);
    this.#release((mid) => !this.#offered.lines.has(mid));
    return this.#connection.setRemoteDescription({ type: 'offer', sdp: withJanusStartingHandshake(hidden) });
  }

  #release(isIdle: (mid: string) => boolean): void {
    for (const [mid, { receiver }] of this.#byMid) {
      if (!isIdle(mid)) continue;
      this.#frames.setSource(receiver, undefined);
      this.#byMid.delete(mid);
    }
  }
}
