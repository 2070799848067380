import { carriesMedia } from '../../core/call/machine.ts';
import type { LinkQuality } from '../../core/call/quality.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import type { Events, MediaPlan } from '../../core/protocol/ipc.ts';
import type { Settings } from '../../core/protocol/settings.ts';
import { Scope } from '../../core/scope.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import { bridge, demand, tell } from '../bridge.ts';
import { Observable } from '../observable.ts';
import { DirectLink, type Session } from './direct-link.ts';
import { FrameCrypto } from './frame-crypto.ts';
import type { Demand, Link, LinkPorts } from './link.ts';
import { LocalDevices, NOTHING_WANTED, type LocalState } from './local-devices.ts';
import { Reception } from './reception.ts';
import { Speakers } from './speakers.ts';

const SAMPLE_MS = 1000;
const LISTEN_MS = 150;
const RING_FIRST_MS = 50;
const SOUND_FIRST_MS = 300;
const DECODE_MS = 40;

export interface PeerMedia {
  tracks: Partial<Record<TrackKind, MediaStreamTrack>>;
  undecryptable: Partial<Record<TrackKind, boolean>>;
  link: 'connecting' | 'connected' | 'reconnecting';
  isSpeaking: boolean;
  quality?: LinkQuality;
}

const NEW_PEER: PeerMedia = { tracks: {}, undecryptable: {}, link: 'connecting', isSpeaking: false };

export interface MediaState {
  /** The camera and the call's screen leave the processor to the sound for a moment after the answer. */
  isUnderWay: boolean;
  local: LocalState;
  /** By device, for those who are expected or whose key has arrived. */
  peers: Record<string, PeerMedia>;
  /** Changes only when the one who has the floor falls silent. */
  speaker?: string;
}

/** Everything that the page opens for one call. Until the answer that is only the way to Janus. `close` releases all of it. */
export class CallMedia {
  readonly state = new Observable<MediaState>({ isUnderWay: false, local: NOTHING_WANTED, peers: {} });
  readonly devices: LocalDevices;
  readonly #scope = new Scope();
  readonly #frames: FrameCrypto;
  readonly #demands = new Map<string, Demand>();
  readonly #receptions = new WeakMap<RTCPeerConnection, Reception>();
  readonly #withKey = new Set<string>();
  #call: CallView;
  #link: Link | undefined;
  #speakers: Speakers | undefined;
  #isAnswered = false;
  #earlySession: Session | undefined;
  #announced = '';

  constructor(call: CallView, settings: () => Settings) {
    this.#call = call;
    this.#frames = new FrameCrypto(this.#scope, ({ device, kind, decrypting }) => {
      this.#updatePeer(device, ({ undecryptable }) => ({
        undecryptable: { ...undecryptable, [kind]: !decrypting },
      }));
      this.#getUnderWayOnceSoundFlows();
    });
    this.devices = new LocalDevices(this.#scope, settings, (local) => {
      this.#update({ local });
      this.#link?.sync();
      this.#announce();
      this.#getUnderWayOnceSoundFlows();
    });
    this.#listenToMain();
    // Whatever fails here is tried again at the answer.
    this.#scope.after(RING_FIRST_MS, () => void this.#prepare().catch(() => undefined));
  }

  follow(call: CallView): void {
    this.#call = call;
    if (!this.#isAnswered && carriesMedia(call.phase)) this.#start();
    this.#listPeers();
    this.devices.setSuspended(call.isHeld);
    this.#announce();
  }

  setDemand(device: string, kind: keyof Demand, size: Demand['video']): void {
    this.#demands.set(device, { ...this.#demands.get(device), [kind]: size });
    this.#link?.sync();
  }

  close(): void {
    this.#scope.close();
  }

  #listenToMain(): void {
    const on = <Name extends 'ownKey' | 'peerKey' | 'peerGone' | 'peerSession'>(
      name: Name,
      listener: (event: Events[Name]) => void,
    ): void =>
      this.#scope.onClose(bridge.on(name, (event) => event.callId === this.#call.id && listener(event)));
    on('ownKey', ({ key }) => {
      this.#frames.setOwnKey(key);
      // A newcomer cannot decode until a key frame comes under a key that it holds.
      this.#link?.requestKeyFrame();
    });
    on('peerKey', ({ device, key }) => {
      this.#frames.addPeerKey(device, key);
      if (this.#withKey.add(device).size > 1) this.#listenForSpeakers();
      this.#listPeers();
      this.#reportConnections();
    });
    on('peerGone', ({ device }) => {
      this.#frames.forgetPeer(device);
      this.#withKey.delete(device);
      this.#listPeers();
    });
    on('peerSession', ({ session }) => {
      if (this.#link instanceof DirectLink) this.#link.receive(session);
      else this.#earlySession = session;
    });
  }

  /** Before its tile is on screen, so that the first key frame is not lost. */
  #firstDemand(device: string): Demand {
    return this.#call.video && this.#call.expected.includes(device) ? { video: 'large' } : {};
  }

  #listPeers(): void {
    const { peers } = this.state.get();
    const devices = [...new Set([...this.#call.expected, ...this.#withKey])];
    if (devices.join() === Object.keys(peers).join()) return;
    this.#update({ peers: Object.fromEntries(devices.map((device) => [device, peers[device] ?? NEW_PEER])) });
    this.#link?.sync();
  }

  async #prepare(): Promise<void> {
    // The first listing starts Chromium's device services, which opening a device would otherwise wait for.
    void navigator.mediaDevices.enumerateDevices();
    const plan = await demand('media.prepare', { callId: this.#call.id });
    // A direct connection shows the peer this device's address, so it waits for the answer.
    if (plan.via === 'janus') await this.#connect(plan);
  }

  #start(): void {
    this.#isAnswered = true;
    this.devices.want('audio', true);
    this.#scope.after(SOUND_FIRST_MS, () => this.#getUnderWay());
    this.#scope.every(SAMPLE_MS, () => void this.#sample());
    // The main process ends a call whose media cannot be opened, and says why.
    demand('media.open', { callId: this.#call.id })
      .then((plan) => this.#connect(plan))
      .catch(() => undefined);
  }

  #getUnderWayOnceSoundFlows(): void {
    const { isUnderWay, local, peers } = this.state.get();
    const isHeard = Object.values(peers).some(({ undecryptable }) => undecryptable.audio === false);
    if (!isUnderWay && isHeard && local.audio.track) this.#scope.after(DECODE_MS, () => this.#getUnderWay());
  }

  #getUnderWay(): void {
    if (this.state.get().isUnderWay) return;
    if (this.#call.video) this.devices.want('video', true);
    this.#update({ isUnderWay: true });
  }

  async #connect(plan: MediaPlan): Promise<void> {
    // Its parser is a fifth of the page's code.
    const { JanusLink } = await import('./janus-link.ts');
    if (this.#link ?? this.#scope.isClosed()) return;
    const ports: LinkPorts = {
      callId: this.#call.id,
      scope: this.#scope,
      plan,
      frames: this.#frames,
      local: () => this.state.get().local,
      peers: () => Object.keys(this.state.get().peers),
      demandOf: (device) => this.#demands.get(device) ?? this.#firstDemand(device),
      onTrack: (device, kind, track) =>
        this.#updatePeer(device, ({ tracks }) => ({ tracks: { ...tracks, [kind]: track } })),
      onConnectionChange: () => this.#reportConnections(),
    };
    if (plan.via === 'janus') this.#link = new JanusLink(ports);
    else {
      const device = this.#call.members[0]?.device ?? '';
      const link = (this.#link = new DirectLink(ports, device, this.#call.direction === 'outgoing'));
      if (this.#earlySession) link.receive(this.#earlySession);
    }
  }

  #announce(): void {
    if (!this.#isAnswered) return;
    const { audio, video, screen } = this.state.get().local;
    const isOn = ({ wanted, track }: typeof audio): boolean => wanted && track !== undefined;
    const devices = {
      microphone: audio.wanted && !audio.problem && !this.#call.isHeld,
      camera: isOn(video),
      screen: isOn(screen),
    };
    const summary = JSON.stringify([devices, this.#call.isHeld]);
    if (summary !== this.#announced) tell('media.setDevices', { callId: this.#call.id, ...devices });
    this.#announced = summary;
  }

  async #sample(): Promise<void> {
    for (const device of [...this.#withKey]) {
      const connection = this.#link?.connectionOf(device);
      if (!connection) continue;
      const reception = this.#receptions.get(connection) ?? new Reception(connection);
      this.#receptions.set(connection, reception);
      const quality = await reception.sample().catch(() => undefined);
      this.#updatePeer(device, () => ({ quality }));
    }
    this.#reportConnections();
  }

  #reportConnections(): void {
    if (this.#scope.isClosed()) return;
    for (const [device, peer] of Object.entries(this.state.get().peers)) {
      const connection = this.#link?.connectionOf(device);
      const expectsSound = this.#call.members.find((member) => member.device === device)?.status?.microphone;
      const isConnected =
        connection !== undefined && !(expectsSound && this.#receptions.get(connection)?.isStalled);
      if (!this.#withKey.has(device) || isConnected === (peer.link === 'connected')) continue;
      this.#updatePeer(device, () => ({ link: isConnected ? 'connected' : 'reconnecting' }));
      tell('media.setConnected', { callId: this.#call.id, device, isConnected });
    }
  }

  #listenForSpeakers(): void {
    if (this.#speakers) return;
    const speakers = (this.#speakers = new Speakers(this.#scope));
    this.#scope.every(LISTEN_MS, () => this.#findSpeakers(speakers));
  }

  #findSpeakers(speakers: Speakers): void {
    const { peers, speaker = '' } = this.state.get();
    for (const [device, peer] of Object.entries(peers)) {
      const isSpeaking = this.#withKey.size > 1 && speakers.isSpeaking(device, peer.tracks.audio);
      if (isSpeaking !== peer.isSpeaking) this.#updatePeer(device, () => ({ isSpeaking }));
    }
    const next = peers[speaker]?.isSpeaking
      ? undefined
      : Object.keys(peers).find((device) => peers[device]?.isSpeaking);
    if (next) this.#update({ speaker: next });
  }

  #updatePeer(device: string, change: (peer: PeerMedia) => Partial<PeerMedia>): void {
    const { peers } = this.state.get();
    const peer = peers[device];
    if (peer) this.#update({ peers: { ...peers, [device]: { ...peer, ...change(peer) } } });
  }

  #update(change: Partial<MediaState>): void {
    this.state.set({ ...this.state.get(), ...change });
  }
}
