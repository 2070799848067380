import type { LinkQuality } from '../../core/call/quality.ts';
import type { Scope } from '../../core/scope.ts';
import { TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import type { VoicesReport } from './frame-protocol.ts';
import type { Link, Tracks } from './link.ts';
import { Reception } from './reception.ts';
import { Speakers } from './speakers.ts';

const TICK_MS = 1000;
// Statistics cost in proportion to the lines, and in a group they feed only the quality indicator.
const TICKS_PER_SAMPLE_IN_A_GROUP = 4;
const FEW_PLAYERS = 3;

export interface PeerMedia {
  tracks: Tracks;
  undecryptable: Partial<Record<TrackKind, boolean>>;
  link: 'connecting' | 'connected' | 'reconnecting';
  isSpeaking: boolean;
  /** False for the muted in a large call, since even a player with nothing to play has its cost. */
  needsPlayer: boolean;
  /** Of the one connection that everyone's media arrives on. */
  quality?: LinkQuality;
}

const NEW_PEER: PeerMedia = {
  tracks: {},
  undecryptable: {},
  link: 'connecting',
  isSpeaking: false,
  needsPlayer: true,
};

export interface PeersState {
  /** By device, for those who are expected or whose key has arrived. An entry is replaced only when it changes. */
  peers: Record<string, PeerMedia>;
  /** Changes only when the one who has the floor falls silent. */
  speaker?: string;
}

export interface PeersPorts {
  scope: Scope;
  link: () => Link | undefined;
  expectsSound: (device: string) => boolean;
  onChange: (state: PeersState) => void;
  onListChange: () => void;
  onConnected: (device: string, isConnected: boolean) => void;
}

/** What arrives from each other device in a call, and how well. A device counts as connected only with its key. */
export class Peers {
  readonly #ports: PeersPorts;
  readonly #withKey = new Set<string>();
  readonly #undecryptable = new Map<string, PeerMedia['undecryptable']>();
  readonly #speakers: Speakers;
  #expected: readonly string[] = [];
  #state: PeersState = { peers: {} };
  #voices: VoicesReport = { sending: [], speaking: [], unlevelled: [] };
  #reception: Reception | undefined;
  #ticks = 0;

  constructor(ports: PeersPorts) {
    this.#ports = ports;
    this.#speakers = new Speakers(ports.scope, () => this.refresh());
    ports.scope.every(TICK_MS, () => void this.#sample());
  }

  get devices(): string[] {
    return [...new Set([...this.#expected, ...this.#withKey])];
  }

  expect(devices: readonly string[]): void {
    this.#expected = devices;
    this.refresh();
  }

  gainKey(device: string): void {
    this.#withKey.add(device);
    this.refresh();
  }

  loseKey(device: string): void {
    this.#withKey.delete(device);
    this.#undecryptable.delete(device);
    this.refresh();
  }

  setDecrypting(device: string, kind: TrackKind, isDecrypting: boolean): void {
    if (!this.#withKey.has(device)) return;
    this.#undecryptable.set(device, { ...this.#undecryptable.get(device), [kind]: !isDecrypting });
    this.refresh();
  }

  setVoices(voices: VoicesReport): void {
    this.#voices = voices;
    this.refresh();
  }

  /** Looks at everyone again, and tells of all changes at once. */
  refresh(): void {
    const { scope, link, expectsSound, onChange, onConnected, onListChange } = this.#ports;
    if (scope.isClosed()) return;
    const unlevelled = this.#withKey.size > 1 ? this.#voices.unlevelled.filter(expectsSound) : [];
    this.#speakers.listenTo(new Map(unlevelled.map((device) => [device, link()?.tracksOf(device).audio])));

    const { devices } = this;
    const { peers: before, speaker } = this.#state;
    const peers = Object.fromEntries(devices.map((device) => [device, this.#look(device, before[device])]));
    const isRelisted = devices.join() !== Object.keys(before).join();
    if (!isRelisted && devices.every((device) => peers[device] === before[device])) return;
    const next = [speaker ?? '', ...devices].find((device) => peers[device]?.isSpeaking);
    onChange((this.#state = { peers, speaker: next ?? speaker }));
    for (const device of this.#withKey) {
      const isConnected = peers[device]?.link === 'connected';
      if (isConnected !== (before[device]?.link === 'connected')) onConnected(device, isConnected);
    }
    if (isRelisted) onListChange();
  }

  #look(device: string, before = NEW_PEER): PeerMedia {
    const link = this.#ports.link();
    const tracks = link?.tracksOf(device) ?? {};
    const connection = this.#withKey.has(device) ? link?.connectionOf(device) : undefined;
    const reception = this.#reception?.connection === connection ? this.#reception : undefined;
    const isConnected = connection && !(this.#expectsSteadySound() && reception?.isStalled);
    const isSpeaking = this.#voices.speaking.includes(device) || this.#speakers.isSpeaking(device);
    const now: PeerMedia = {
      tracks: TRACK_KINDS.every((kind) => tracks[kind] === before.tracks[kind]) ? before.tracks : tracks,
      undecryptable: this.#undecryptable.get(device) ?? NEW_PEER.undecryptable,
      link: isConnected ? 'connected' : before.link === 'connecting' ? 'connecting' : 'reconnecting',
      isSpeaking: this.#withKey.size > 1 && isSpeaking,
      needsPlayer:
        this.#withKey.size <= FEW_PLAYERS ||
        this.#ports.expectsSound(device) ||
        this.#voices.sending.includes(device),
      quality: reception?.quality,
    };
    const fields = Object.keys(now) as (keyof PeerMedia)[];
    return fields.every((field) => now[field] === before[field]) ? before : now;
  }

  /** In a group the silent send next to nothing, so only in a two-person call does a lack of packets mean anything. */
  #expectsSteadySound(): boolean {
    return this.#withKey.size === 1 && [...this.#withKey].every(this.#ports.expectsSound);
  }

  async #sample(): Promise<void> {
    const link = this.#ports.link();
    const connection = [...this.#withKey].map((device) => link?.connectionOf(device)).find(Boolean);
    if (!connection) return;
    if (this.#reception?.connection !== connection) this.#reception = new Reception(connection);
    else if (this.#withKey.size > 1 && ++this.#ticks % TICKS_PER_SAMPLE_IN_A_GROUP !== 0) return;
    await this.#reception.sample(this.#expectsSteadySound()).catch(() => undefined);
    this.refresh();
  }
}
