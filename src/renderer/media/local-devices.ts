import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';

const CONSTRAINTS: Record<TrackKind, MediaStreamConstraints> = {
  audio: { audio: { echoCancellation: true, noiseSuppression: true, autoGainControl: true } },
  video: { video: { width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } } },
};

export interface LocalDevice {
  /** What the user wants, whether or not it could be done. */
  wanted: boolean;
  track?: MediaStreamTrack;
  unavailable: boolean;
}

export type LocalState = Record<TrackKind, LocalDevice>;

/** The microphone and camera of one call. Changes run one at a time. */
export class LocalDevices {
  readonly #scope: Scope;
  readonly #onChange: (state: LocalState) => void;
  readonly #changes = new SerialQueue();
  #state: LocalState = {
    audio: { wanted: false, unavailable: false },
    video: { wanted: false, unavailable: false },
  };

  constructor(scope: Scope, onChange: (state: LocalState) => void) {
    this.#scope = scope;
    this.#onChange = onChange;
  }

  /** Muting silences the microphone at once and keeps it open. Stopping video releases the camera. */
  want(kind: TrackKind, wanted: boolean): Promise<void> {
    this.#update(kind, { wanted, unavailable: false });
    return this.#changes.run(() => this.#settle(kind));
  }

  async #settle(kind: TrackKind): Promise<void> {
    const { wanted, track } = this.#state[kind];
    if (wanted && !track) return this.#open(kind);
    if (!wanted && track && kind === 'video') {
      track.stop();
      this.#update(kind, { track: undefined });
    }
  }

  async #open(kind: TrackKind): Promise<void> {
    if (this.#scope.isClosed()) return;
    const stream = await navigator.mediaDevices.getUserMedia(CONSTRAINTS[kind]).catch(() => undefined);
    const track = stream?.getTracks()[0];
    this.#scope.onClose(() => track?.stop());
    track?.addEventListener('ended', () => {
      this.#update(kind, { track: undefined });
      void this.#changes.run(() => this.#settle(kind));
    });
    this.#update(kind, { track, unavailable: !track });
  }

  #update(kind: TrackKind, change: Partial<LocalDevice>): void {
    const device = { ...this.#state[kind], ...change };
    if (device.track) device.track.enabled = device.wanted;
    this.#state = { ...this.#state, [kind]: device };
    if (!this.#scope.isClosed()) this.#onChange(this.#state);
  }
}
