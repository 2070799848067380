import type { LinkQuality } from '../../core/call/quality.ts';
import { isTunnel } from './link.ts';

const SAMPLES_KEPT = 5;
const EMPTY_SAMPLES_FOR_A_STALL = 2;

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
  readonly connection: RTCPeerConnection;
  #counts: { received: number; lost: number }[] = [];
  #emptySamples = 0;
  #quality: LinkQuality | undefined;

  constructor(connection: RTCPeerConnection) {
    this.connection = connection;
  }

  /** A connection to Janus stays up when the other side's network is gone. Only the silence shows it. */
  get isStalled(): boolean {
    return this.#emptySamples >= EMPTY_SAMPLES_FOR_A_STALL;
  }

  /** The same object for as long as it says the same. */
  get quality(): LinkQuality | undefined {
    return this.#quality;
  }

  async sample(expectsSound: boolean): Promise<void> {
    const report = (await this.connection.getStats()) as ReadonlyMap<string, Stat>;
    const stats = [...report.values()];
    const inbound = stats.filter(({ type, packetsReceived }) => type === 'inbound-rtp' && packetsReceived);
    const audio = inbound.filter(({ kind }) => kind === 'audio');
    const total = (counter: 'packetsReceived' | 'packetsLost' | 'jitter'): number =>
      audio.reduce((sum, stream) => sum + (stream[counter] ?? 0), 0);
    const now = { received: total('packetsReceived'), lost: total('packetsLost') };
    const isEmpty = expectsSound && now.received === this.#counts.at(-1)?.received;
    this.#emptySamples = isEmpty ? this.#emptySamples + 1 : 0;
    const [then = now] = (this.#counts = [...this.#counts, now].slice(-SAMPLES_KEPT));
    const lost = Math.max(0, now.lost - then.lost);
    const pair = report.get(stats.find(({ type }) => type === 'transport')?.selectedCandidatePairId ?? '');
    const [local, remote] = [pair?.localCandidateId, pair?.remoteCandidateId].map((id = '') =>
      report.get(id),
    );
    const isRelayed = local?.candidateType === 'relay' || remote?.candidateType === 'relay';
    const quality: LinkQuality = {
      path: remote && isTunnel(remote) ? 'tunnel' : isRelayed ? 'turn' : 'udp',
      loss: lost / Math.max(1, lost + Math.max(0, now.received - then.received)),
      jitterMs: Math.round((total('jitter') / Math.max(1, audio.length)) * 1000),
      roundTripMs: Math.round((pair?.currentRoundTripTime ?? 0) * 1000),
      codecs: [
        ...new Set(inbound.flatMap(({ codecId = '' }) => report.get(codecId)?.mimeType?.split('/')[1] ?? [])),
      ],
    };
    if (JSON.stringify(quality) !== JSON.stringify(this.#quality)) this.#quality = quality;
  }
}
