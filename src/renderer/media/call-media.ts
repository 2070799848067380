import { carriesMedia } from '../../core/call/machine.ts';
import type { MicrophoneHint } from '../../core/media/microphone-hints.ts';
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
import { LocalDevices, NOTHING_WANTED, soundOf, type LocalState } from './local-devices.ts';
import { MicrophoneWatch } from './microphone-watch.ts';
import { OutgoingSound } from './outgoing-sound.ts';
import { Peers, type PeersState } from './peers.ts';

// The window shows the call before the way to Janus is built.
const RING_FIRST_MS = 50;
const RENEW_PLAN_MS = 10 * 60 * 1000;
const SOUND_FIRST_MS = 300;
// From the first frame that is decrypted until it plays.
const DECODE_MS = 40;
// The key changes whenever someone joins, and a key frame is as large as dozens of others.
const KEY_FRAME_PAUSE_MS = 1000;

/** Its parser is a fifth of the page's code. */
export const loadJanusLink = (): Promise<typeof import('./janus-link.ts')> => import('./janus-link.ts');

export interface MediaState extends PeersState {
  /** The camera and the call's screen leave the processor to the sound for a moment after the answer. */
  isUnderWay: boolean;
  local: LocalState;
  hint?: MicrophoneHint;
  /** Strong noise suppression was too much for this computer. */
  hasFallenBack?: boolean;
}

/** Everything that the page opens for one call. Until the answer that is only the way to Janus. `close` releases all of it. */
export class CallMedia {
  readonly state = new Observable<MediaState>({ isUnderWay: false, local: NOTHING_WANTED, peers: {} });
  readonly devices: LocalDevices;
  readonly #scope = new Scope();
  readonly #frames: FrameCrypto;
  readonly #demands = new Map<string, Demand>();
  readonly #peers: Peers;
  readonly #settings: () => Settings;
  readonly #watch = new MicrophoneWatch(this.#scope, (hint) => this.#update({ hint }));
  readonly #sound: OutgoingSound = new OutgoingSound(this.#scope, () => {
    this.#update({ hasFallenBack: this.#sound.hasFallenBack });
    this.#sync();
  });
  #call: CallView;
  #link: Link | undefined;
  #isAnswered = false;
  #earlySession: Session | undefined;
  #announced = '';
  #keyFrame: 'allowed' | 'pausing' | 'owed' = 'allowed';
  #firstDevices = { microphone: false, camera: false };

  constructor(call: CallView, settings: () => Settings) {
    this.#call = call;
    this.#settings = settings;
    this.#peers = new Peers({
      scope: this.#scope,
      link: () => this.#link,
      expectsSound: (device) => this.#statusOf(device)?.microphone ?? false,
      onChange: (state) => this.#update(state),
      onListChange: () => this.#sync(),
      onConnected: (device, isConnected) =>
        tell('media.setConnected', { callId: call.id, device, isConnected }),
    });
    this.#frames = new FrameCrypto(this.#scope, (report) => {
      if (report.type === 'voices') return this.#peers.setVoices(report);
      this.#peers.setDecrypting(report.device, report.kind, report.decrypting);
      this.#getUnderWayOnceSoundFlows();
    });
    this.devices = new LocalDevices(this.#scope, settings, (local) => {
      this.#update({ local });
      this.#sync();
      this.#announce();
      this.#getUnderWayOnceSoundFlows();
    });
    this.#listenToMain();
    // Whatever fails here is tried again at the answer.
    this.#scope.after(RING_FIRST_MS, () => void this.#prepare().catch(() => undefined));
  }

  follow(call: CallView): void {
    this.#call = call;
    this.devices.setSuspended(call.isHeld);
    if (!this.#isAnswered && carriesMedia(call.phase)) this.#start();
    this.#peers.expect(call.expected);
    this.#sync();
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
      this.#requestKeyFrame();
    });
    on('peerKey', ({ device, key }) => {
      this.#frames.addPeerKey(device, key);
      this.#peers.gainKey(device);
    });
    on('peerGone', ({ device }) => {
      this.#frames.forgetPeer(device);
      this.#peers.loseKey(device);
    });
    on('peerSession', ({ session }) => {
      if (this.#link instanceof DirectLink) this.#link.receive(session);
      else this.#earlySession = session;
    });
  }

  #sync(): void {
    const isGroup = this.#peers.devices.length > 1;
    const { audio, screen } = this.state.get().local;
    this.#sound.use({
      microphone: audio.track,
      screen: soundOf(screen),
      isStrong: this.#settings().strongNoiseSuppression,
    });
    this.#watch.watch(audio.track, !audio.wanted);
    this.#frames.setVoiceMode(this.#isSilent() ? 'muted' : isGroup ? 'gated' : 'constant');
    this.#link?.sync();
  }

  #isSilent(): boolean {
    const { audio, screen } = this.state.get().local;
    return !audio.wanted && !soundOf(screen);
  }

  /** A newcomer cannot decode until a key frame comes under a key that it holds. */
  #requestKeyFrame(): void {
    if (this.#keyFrame !== 'allowed') {
      this.#keyFrame = 'owed';
      return;
    }
    this.#keyFrame = 'pausing';
    this.#link?.requestKeyFrame();
    this.#scope.after(KEY_FRAME_PAUSE_MS, () => {
      const isOwed = this.#keyFrame === 'owed';
      this.#keyFrame = 'allowed';
      if (isOwed) this.#requestKeyFrame();
    });
  }

  #statusOf(device: string): CallView['members'][number]['status'] {
    return this.#call.members.find((member) => member.device === device)?.status;
  }

  #devicesOf(device: string): Record<TrackKind, boolean> {
    const { microphone = true, camera = false, screen = false } = this.#statusOf(device) ?? {};
    return { audio: microphone, video: camera, screen };
  }

  /** Before its tile is on screen, so that the first key frame is not lost. */
  #firstDemand(device: string): Demand {
    const { video, expected, members } = this.#call;
    return video && members.length <= 1 && expected.includes(device) ? { video: 'large' } : {};
  }

  async #prepare(): Promise<void> {
    // The first listing starts Chromium's device services, which opening a device would otherwise wait for.
    void navigator.mediaDevices.enumerateDevices();
    const plan = await demand('media.prepare', { callId: this.#call.id });
    // A direct connection shows the peer this device's address, so it waits for the answer.
    if (plan.via === 'janus') await this.#connect(plan);
  }

  #start(): void {
    // A page that takes over after a crash opens only what was open, and never a shared screen.
    this.#firstDevices = this.#call.devices ?? { microphone: true, camera: this.#call.video };
    this.#isAnswered = true;
    this.devices.want('audio', this.#firstDevices.microphone);
    this.#scope.after(SOUND_FIRST_MS, () => this.#getUnderWay());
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
    if (this.#firstDevices.camera) this.devices.want('video', true);
    this.#update({ isUnderWay: true });
  }

  async #connect(plan: MediaPlan): Promise<void> {
    const { JanusLink } = await loadJanusLink();
    if (this.#link ?? this.#scope.isClosed()) return;
    let current = plan;
    const renewPlan = (): void => {
      if (!plan.relay || this.#scope.isClosed()) return;
      void bridge
        .request('media.renew', { callId: this.#call.id })
        .then((result) => result.ok && (current = result.value));
    };
    this.#scope.every(RENEW_PLAN_MS, renewPlan);
    const ports: LinkPorts = {
      callId: this.#call.id,
      scope: this.#scope,
      plan: () => current,
      renewPlan,
      frames: this.#frames,
      local: () => {
        const { local } = this.state.get();
        // A sender with no track encodes nothing.
        return {
          ...local,
          audio: { ...local.audio, track: this.#isSilent() ? undefined : this.#sound.track },
        };
      },
      peers: () => this.#peers.devices,
      demandOf: (device) => this.#demands.get(device) ?? this.#firstDemand(device),
      devicesOf: (device) => this.#devicesOf(device),
      onChange: () => this.#peers.refresh(),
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
      screenSound: soundOf(screen) !== undefined,
    };
    const summary = JSON.stringify([devices, this.#call.isHeld]);
    if (summary !== this.#announced) tell('media.setDevices', { callId: this.#call.id, ...devices });
    this.#announced = summary;
  }

  #update(change: Partial<MediaState>): void {
    this.state.set({ ...this.state.get(), ...change });
  }
}
