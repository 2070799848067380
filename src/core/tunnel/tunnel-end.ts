import { decodeTunnelFrame, encodeTunnelFrame, MAX_PACKET_BYTES } from './frame.ts';

const ACK_AFTER_MS = 40;
const ACK_AFTER_BYTES = 2000;
/** The window grows while packets wait less than this on the way, and shrinks when they wait longer. */
const TARGET_DELAY_MS = 70;
const WINDOW_BYTES = { min: 3000, first: 6000, max: 512 * 1024 };
/** Pictures wait here, where sound can pass them. */
const PICTURE_PATIENCE_MS = 300;
const MAX_WAITING_BYTES = 256 * 1024;
/** With the link this far behind, pictures are held back; with that, nothing more is written. */
const BEHIND_MS = { picture: 150, anything: 400 };
const LONGEST_TRIP_MS = 1000;
const LARGEST_SOUND_BYTES = 300;

export interface TunnelPorts {
  write: (bytes: Uint8Array) => void;
  onPacket: (channel: number, packet: Uint8Array) => void;
  onClose: (channel: number) => void;
}

interface Timed {
  at: number;
  size: number;
}

/** RTP (RFC 7983) that is too large to be speech. Everything else is small or rare, and goes first. */
const isPicture = (packet: Uint8Array): boolean =>
  packet.length > LARGEST_SOUND_BYTES && (packet[0] ?? 0) >> 6 === 2;

/**
 * One end of a tunnel. TCP would queue whatever it is given, for seconds on a slow link, and Node cannot see that
 * queue. So the other end acknowledges packets, little is kept under way, and what cannot go soon is dropped.
 */
export class TunnelEnd {
  readonly #ports: TunnelPorts;
  readonly #underWay: Timed[] = [];
  readonly #waiting: (Timed & { frame: Uint8Array })[] = [];
  #bytes = { underWay: 0, waiting: 0, unacknowledged: 0 };
  #window = WINDOW_BYTES.first;
  #shortestTrip = Infinity;
  #shrunkAt = -Infinity;
  #acknowledged = 0;
  #received = { count: 0, at: 0 };
  #ackTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(ports: TunnelPorts) {
    this.#ports = ports;
  }

  /** How much longer than it should the oldest packet has gone unacknowledged. */
  get behindMs(): number {
    const [oldest] = this.#underWay;
    const expected = Math.min(this.#shortestTrip, LONGEST_TRIP_MS);
    return oldest ? performance.now() - oldest.at - expected : 0;
  }

  send(channel: number, packet: Uint8Array): void {
    if (packet.length === 0 || packet.length > MAX_PACKET_BYTES) return;
    const frame = encodeTunnelFrame({ type: 'packet', channel, packet });
    if (!isPicture(packet)) {
      if (this.behindMs < BEHIND_MS.anything && this.#bytes.underWay < WINDOW_BYTES.max) this.#write(frame);
      return;
    }
    this.#waiting.push({ frame, size: frame.length, at: performance.now() });
    this.#bytes.waiting += frame.length;
    this.#drain();
  }

  closeChannel(channel: number): void {
    this.#ports.write(encodeTunnelFrame({ type: 'close', channel }));
  }

  receive(bytes: Uint8Array): void {
    const frame = decodeTunnelFrame(bytes);
    if (frame?.type === 'ack') this.#onAck(frame.count, frame.heldMs);
    else if (frame?.type === 'close') this.#ports.onClose(frame.channel);
    else if (frame) {
      this.#received = { count: this.#received.count + 1, at: performance.now() };
      if ((this.#bytes.unacknowledged += bytes.length) >= ACK_AFTER_BYTES) this.#acknowledge();
      else this.#ackTimer ??= setTimeout(() => this.#acknowledge(), ACK_AFTER_MS);
      this.#ports.onPacket(frame.channel, frame.packet);
    }
  }

  stop(): void {
    clearTimeout(this.#ackTimer);
  }

  #acknowledge(): void {
    clearTimeout(this.#ackTimer);
    [this.#ackTimer, this.#bytes.unacknowledged] = [undefined, 0];
    const { count, at } = this.#received;
    this.#ports.write(encodeTunnelFrame({ type: 'ack', count, heldMs: performance.now() - at }));
  }

  #onAck(count: number, heldMs: number): void {
    const arrived = this.#underWay.splice(0, count - this.#acknowledged);
    const last = arrived.at(-1);
    if (!last) return;
    const [now, size] = [performance.now(), arrived.reduce((sum, each) => sum + each.size, 0)];
    const trip = Math.max(0, now - last.at - heldMs);
    this.#acknowledged += arrived.length;
    this.#bytes.underWay -= size;
    this.#shortestTrip = Math.min(this.#shortestTrip, trip);
    const allowed = this.#shortestTrip + TARGET_DELAY_MS;
    if (trip <= allowed) {
      if (this.#waiting.length > 0) this.#window = Math.min(WINDOW_BYTES.max, this.#window + size / 2);
    } else if (last.at > this.#shrunkAt) {
      this.#window = Math.max(WINDOW_BYTES.min, (this.#window * allowed) / trip);
      this.#shrunkAt = now;
    }
    this.#drain();
  }

  #drain(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const isHopeless =
        performance.now() - next.at > PICTURE_PATIENCE_MS || this.#bytes.waiting > MAX_WAITING_BYTES;
      if (!isHopeless && (this.#bytes.underWay >= this.#window || this.behindMs > BEHIND_MS.picture)) return;
      this.#waiting.shift();
      this.#bytes.waiting -= next.size;
      if (!isHopeless) this.#write(next.frame);
    }
  }

  #write(frame: Uint8Array): void {
    this.#underWay.push({ size: frame.length, at: performance.now() });
    this.#bytes.underWay += frame.length;
    this.#ports.write(frame);
  }
}
