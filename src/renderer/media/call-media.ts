import { JanusClient } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import { bridge, demand, tell } from '../bridge.ts';
import { Observable } from '../observable.ts';
import { FrameCrypto } from './frame-crypto.ts';
import { LocalDevices, type LocalState } from './local-devices.ts';
import { Room } from './room.ts';

// When the peer hangs up, Janus may say so a moment before the peer's own message does.
const LOSS_GRACE_MS = 2000;

export interface MediaState {
  local?: LocalState;
  remote: Partial<Record<TrackKind, MediaStreamTrack>>;
  undecryptable: Partial<Record<TrackKind, boolean>>;
}

/** Everything that the page opens for one answered call. `close` releases all of it. */
export class CallMedia {
  readonly callId: string;
  readonly state = new Observable<MediaState>({ remote: {}, undecryptable: {} });
  readonly #scope = new Scope();
  readonly #frames: FrameCrypto;
  readonly #room: Room;
  readonly #devices: LocalDevices;

  constructor(callId: string) {
    this.callId = callId;
    this.#frames = new FrameCrypto(this.#scope, ({ kind, decrypting }) =>
      this.#update({ undecryptable: { ...this.state.get().undecryptable, [kind]: !decrypting } }),
    );
    this.#room = new Room(callId, this.#janusOverBridge(), this.#frames, {
      onTrack: (track) => this.#update({ remote: { ...this.state.get().remote, [track.kind]: track } }),
      onConnected: () => tell('media.report', { callId, state: 'connected' }),
      onLost: (cause) => this.#lose(cause),
    });
    this.#devices = new LocalDevices(this.#scope, (local) => this.#onLocalChange(local));
  }

  start(video: boolean): void {
    this.#scope.onClose(
      bridge.on('peerKey', ({ callId, device, key }) => {
        if (callId !== this.callId) return;
        this.#frames.addPeerKey(device, key);
        this.#room.listenTo(device);
      }),
    );
    this.want('audio', true);
    if (video) this.want('video', true);
    this.#connect().catch((error: unknown) => this.#lose(error));
  }

  want(kind: TrackKind, wanted: boolean): void {
    void this.#devices.want(kind, wanted);
  }

  close(): void {
    this.#scope.close();
  }

  async #connect(): Promise<void> {
    this.#frames.setOwnKey(await demand('media.open', { callId: this.callId }));
    await this.#room.publish();
  }

  #janusOverBridge(): JanusClient {
    const { callId } = this;
    const janus = new JanusClient((request) =>
      tell('media.sendToJanus', { callId, message: JSON.stringify(request) }),
    );
    this.#scope.onClose(() => janus.close());
    this.#scope.onClose(
      bridge.on('janusMessage', (event) => event.callId === callId && janus.receive(event.message)),
    );
    return janus;
  }

  #onLocalChange(local: LocalState): void {
    const before = this.state.get().local;
    for (const kind of ['audio', 'video'] as const) {
      if (local[kind].track !== before?.[kind].track) this.#room.send(kind, local[kind].track);
    }
    this.#update({ local });
    const microphone = local.audio.wanted && !local.audio.unavailable;
    tell('media.setDevices', {
      callId: this.callId,
      microphone,
      camera: local.video.track?.enabled ?? false,
    });
  }

  #lose(cause: unknown): void {
    this.#scope.after(LOSS_GRACE_MS, () => {
      console.warn('media was lost:', cause);
      tell('media.report', { callId: this.callId, state: 'failed' });
    });
  }

  #update(change: Partial<MediaState>): void {
    this.state.set({ ...this.state.get(), ...change });
  }
}
