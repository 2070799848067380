import type { LinkQuality } from '../../core/call/quality.ts';
import { isTunnel } from './link.ts';

const SAMPLES_KEPT = 5;
const SAMPLES_FOR_A_STALL = 3;

interface Stat {
  type: string;
  kind?: string;
  codecId?: string;
  mimeType?: string;
  selectedCandidatePairId?: string;
  localCandidateId?: string;
  remoteCandidateId?: string;
  candidateType?: string;
  protocol?: string;
  address?: string;
  jitter?: number;
  packetsReceived?: number;
  packetsLost?: number;
  currentRoundTripTime?: number;
}

/** How well one connection's sound arrives, over its last few samples. */
export class Reception {
  readonly #connection: RTCPeerConnection;
  #counts: { received: number; lost: number }[] = [];

  constructor(connection: RTCPeerConnection) {
    this.#connection = connection;
  }

  /** A connection to Janus stays up when the other side's network is gone. Only the silence shows it. */
  get isStalled(): boolean {
    const recent = this.#counts.slice(-SAMPLES_FOR_A_STALL);
    return (
      recent.length === SAMPLES_FOR_A_STALL &&
      recent.every(({ received }) => received === recent[0]?.received)
    );
  }

  async sample(): Promise<LinkQuality> {
    const report = (await this.#connection.getStats()) as ReadonlyMap<string, Stat>;
    const stats = [...report.values()];
    const inbound = stats.filter(({ type, packetsReceived }) => type === 'inbound-rtp' && packetsReceived);
    const audio = inbound.find(({ kind }) => kind === 'audio');
    const now = { received: audio?.packetsReceived ?? 0, lost: audio?.packetsLost ?? 0 };
    const [then = now] = (this.#counts = [...this.#counts, now].slice(-SAMPLES_KEPT));
    const lost = Math.max(0, now.lost - then.lost);
    const pair = report.get(stats.find(({ type }) => type === 'transport')?.selectedCandidatePairId ?? '');
    const [local, remote] = [pair?.localCandidateId, pair?.remoteCandidateId].map((id = '') =>
      report.get(id),
    );
    const isRelayed = local?.candidateType === 'relay' || remote?.candidateType === 'relay';
    return {
      path: remote && isTunnel(remote) ? 'tunnel' : isRelayed ? 'turn' : 'udp',
      loss: lost / Math.max(1, lost + now.received - then.received),
      jitterMs: Math.round((audio?.jitter ?? 0) * 1000),
      roundTripMs: Math.round((pair?.currentRoundTripTime ?? 0) * 1000),
      codecs: [
        ...new Set(inbound.flatMap(({ codecId = '' }) => report.get(codecId)?.mimeType?.split('/')[1] ?? [])),
      ],
    };
  }
}
