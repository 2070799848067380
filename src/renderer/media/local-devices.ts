import type { Settings } from '../../core/protocol/settings.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import { constraintsFor, onDeviceChange } from './device-choice.ts';

export type DeviceProblem = 'missing' | 'busy' | 'denied';

export interface LocalDevice {
  /** What the user wants, whether or not it could be done. */
  wanted: boolean;
  track?: MediaStreamTrack;
  problem?: DeviceProblem;
  /** Of a screen that was to be shared with sound. */
  sound?: MediaStreamTrack | 'unavailable';
}

export type LocalState = Record<TrackKind, LocalDevice>;

export const NOTHING_WANTED: LocalState = {
  audio: { wanted: false },
  video: { wanted: false },
  screen: { wanted: false },
};

const PROBLEMS: Record<string, DeviceProblem> = {
  NotAllowedError: 'denied',
  NotFoundError: 'missing',
  OverconstrainedError: 'missing',
};
const SCREEN = { video: { frameRate: { max: 15 }, width: { max: 2560 }, height: { max: 1440 } } };
const SCREEN_SOUND = {
  restrictOwnAudio: true,
  echoCancellation: false,
  noiseSuppression: false,
  autoGainControl: false,
};

export const soundOf = ({ sound, wanted }: LocalDevice): MediaStreamTrack | undefined =>
  wanted && sound !== 'unavailable' ? sound : undefined;

/** Only if the system confirms that it leaves this app's own sound out. Otherwise everyone would hear themselves. */
function soundWithoutTheCall(stream: MediaStream): LocalDevice['sound'] {
  const [sound] = stream.getAudioTracks();
  if ((sound?.getSettings() as { restrictOwnAudio?: boolean } | undefined)?.restrictOwnAudio) return sound;
  sound?.stop();
  return 'unavailable';
}

function release({ track, sound }: LocalDevice): void {
  track?.stop();
  if (sound !== 'unavailable') sound?.stop();
}

/** The microphone, camera and shared screen of one call or test. Changes run one at a time. */
export class LocalDevices {
  readonly #scope: Scope;
  readonly #settings: () => Settings;
  readonly #onChange: (state: LocalState) => void;
  readonly #changes = new SerialQueue();
  readonly #openedWith = new WeakMap<MediaStreamTrack, string>();
  #state = NOTHING_WANTED;
  #isSuspended = false;
  #wantsScreenSound = false;

  constructor(scope: Scope, settings: () => Settings, onChange: (state: LocalState) => void) {
    this.#scope = scope;
    this.#settings = settings;
    this.#onChange = onChange;
    scope.onClose(onDeviceChange(() => this.reconsider()));
    scope.onClose(() => TRACK_KINDS.forEach((kind) => release(this.#state[kind])));
  }

  /** Muting silences the microphone at once and keeps it open. Anything else that is not wanted is released. */
  want(kind: TrackKind, wanted: boolean): void {
    this.#update(kind, { wanted, problem: undefined });
    void this.#changes.run(() => this.#settle(kind));
  }

  share(withSound: boolean): void {
    this.#wantsScreenSound = withSound;
    this.want('screen', true);
  }

  /** On hold, everything is released, and what was wanted is remembered. */
  setSuspended(isSuspended: boolean): void {
    if (this.#isSuspended === isSuspended) return;
    this.#isSuspended = isSuspended;
    this.#update('screen', { wanted: false });
    this.reconsider();
  }

  /** The settings, or what is plugged in, have changed. */
  reconsider(): void {
    for (const kind of TRACK_KINDS) void this.#changes.run(() => this.#settle(kind));
  }

  async #settle(kind: TrackKind): Promise<void> {
    const constraints = kind === 'screen' ? {} : await constraintsFor(kind, this.#settings());
    const { wanted, track } = this.#state[kind];
    const shouldBeOpen =
      !this.#isSuspended && !this.#scope.isClosed() && (wanted || (kind === 'audio' && track !== undefined));
    if (
      shouldBeOpen &&
      track?.readyState === 'live' &&
      this.#openedWith.get(track) === JSON.stringify(constraints)
    )
      return;
    if (track) {
      release(this.#state[kind]);
      this.#update(kind, { track: undefined, sound: undefined });
    }
    if (shouldBeOpen) await this.#open(kind, constraints);
  }

  async #open(kind: TrackKind, constraints: MediaTrackConstraints): Promise<void> {
    const { mediaDevices } = navigator;
    try {
      const stream = await (kind === 'screen'
        ? mediaDevices.getDisplayMedia({ ...SCREEN, audio: this.#wantsScreenSound && SCREEN_SOUND })
        : mediaDevices.getUserMedia({ [kind]: constraints }));
      const [track] = kind === 'audio' ? stream.getAudioTracks() : stream.getVideoTracks();
      if (!track || this.#scope.isClosed()) return stream.getTracks().forEach((each) => each.stop());
      const sound = kind === 'screen' && this.#wantsScreenSound ? soundWithoutTheCall(stream) : undefined;
      if (kind === 'screen') track.contentHint = 'detail';
      this.#openedWith.set(track, JSON.stringify(constraints));
      // A shared window that closes stays unshared. An unplugged device gives way to another.
      track.addEventListener('ended', () => (kind === 'screen' ? this.want(kind, false) : this.reconsider()));
      this.#update(kind, { track, sound, problem: undefined });
    } catch (error) {
      const problem = PROBLEMS[error instanceof DOMException ? error.name : ''] ?? 'busy';
      this.#update(kind, kind === 'screen' ? { problem, wanted: false } : { problem });
    }
  }

  #update(kind: TrackKind, change: Partial<LocalDevice>): void {
    const device = { ...this.#state[kind], ...change };
    // Before anyone else sees a new track, so that mute survives a change of microphone.
    if (device.track) device.track.enabled = device.wanted && !this.#isSuspended;
    this.#state = { ...this.#state, [kind]: device };
    if (!this.#scope.isClosed()) this.#onChange(this.#state);
  }
}
