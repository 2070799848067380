import type { LinkQuality } from '../../core/call/quality.ts';
import type { Scope } from '../../core/scope.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import { Reception } from './reception.ts';
import { Speakers } from './speakers.ts';

const SAMPLE_MS = 1000;
const LISTEN_MS = 150;

export interface PeerMedia {
  tracks: Partial<Record<TrackKind, MediaStreamTrack>>;
  undecryptable: Partial<Record<TrackKind, boolean>>;
  link: 'connecting' | 'connected' | 'reconnecting';
  isSpeaking: boolean;
  quality?: LinkQuality;
}

const NEW_PEER: PeerMedia = { tracks: {}, undecryptable: {}, link: 'connecting', isSpeaking: false };

export interface PeersState {
  /** By device, for those who are expected or whose key has arrived. */
  peers: Record<string, PeerMedia>;
  /** Changes only when the one who has the floor falls silent. */
  speaker?: string;
}

export interface PeersPorts {
  scope: Scope;
  connectionOf: (device: string) => RTCPeerConnection | undefined;
  expectsSound: (device: string) => boolean;
  onChange: (state: PeersState) => void;
  onListChange: () => void;
  onConnected: (device: string, isConnected: boolean) => void;
}

/** What arrives from each other device in a call, and how well. A device counts as connected only with its key. */
export class Peers {
  readonly #ports: PeersPorts;
  readonly #receptions = new WeakMap<RTCPeerConnection, Reception>();
  readonly #withKey = new Set<string>();
  #expected: readonly string[] = [];
  #state: PeersState = { peers: {} };
  #speakers: Speakers | undefined;

  constructor(ports: PeersPorts) {
    this.#ports = ports;
    ports.scope.every(SAMPLE_MS, () => void this.#sample());
  }

  get devices(): string[] {
    return Object.keys(this.#state.peers);
  }

  expect(devices: readonly string[]): void {
    this.#expected = devices;
    this.#relist();
  }

  gainKey(device: string): void {
    if (this.#withKey.add(device).size > 1) this.#listenForSpeakers();
    this.#relist();
    this.reportConnections();
  }

  loseKey(device: string): void {
    this.#withKey.delete(device);
    this.#relist();
  }

  update(device: string, change: (peer: PeerMedia) => Partial<PeerMedia>): void {
    const { peers } = this.#state;
    const peer = peers[device];
    if (peer) this.#set({ peers: { ...peers, [device]: { ...peer, ...change(peer) } } });
  }

  reportConnections(): void {
    const { scope, connectionOf, expectsSound, onConnected } = this.#ports;
    if (scope.isClosed()) return;
    for (const device of this.#withKey) {
      const connection = connectionOf(device);
      const isConnected =
        connection !== undefined && !(expectsSound(device) && this.#receptions.get(connection)?.isStalled);
      if (isConnected === (this.#state.peers[device]?.link === 'connected')) continue;
      this.update(device, () => ({ link: isConnected ? 'connected' : 'reconnecting' }));
      onConnected(device, isConnected);
    }
  }

  #relist(): void {
    const { peers } = this.#state;
    const devices = [...new Set([...this.#expected, ...this.#withKey])];
    if (devices.join() === this.devices.join()) return;
    this.#set({ peers: Object.fromEntries(devices.map((device) => [device, peers[device] ?? NEW_PEER])) });
    this.#ports.onListChange();
  }

  async #sample(): Promise<void> {
    for (const device of [...this.#withKey]) {
      const connection = this.#ports.connectionOf(device);
      if (!connection) continue;
      const reception = this.#receptions.get(connection) ?? new Reception(connection);
      this.#receptions.set(connection, reception);
      const quality = await reception.sample().catch(() => undefined);
      this.update(device, () => ({ quality }));
    }
    this.reportConnections();
  }

  #listenForSpeakers(): void {
    if (this.#speakers) return;
    const speakers = (this.#speakers = new Speakers(this.#ports.scope));
    this.#ports.scope.every(LISTEN_MS, () => this.#findSpeakers(speakers));
  }

  #findSpeakers(speakers: Speakers): void {
    const { peers, speaker = '' } = this.#state;
    for (const [device, peer] of Object.entries(peers)) {
      const isSpeaking = this.#withKey.size > 1 && speakers.isSpeaking(device, peer.tracks.audio);
      if (isSpeaking !== peer.isSpeaking) this.update(device, () => ({ isSpeaking }));
    }
    const next = peers[speaker]?.isSpeaking
      ? undefined
      : this.devices.find((device) => peers[device]?.isSpeaking);
    if (next) this.#set({ speaker: next });
  }

  #set(change: Partial<PeersState>): void {
    this.#ports.onChange((this.#state = { ...this.#state, ...change }));
  }
}
