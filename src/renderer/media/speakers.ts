import { Scope } from '../../core/scope.ts';
import { LevelMeter } from './level-meter.ts';

const SPEAKING_LEVEL = 0.03;
const SPEAKING_HOLD_MS = 700;
const LISTEN_MS = 150;

/** Finds who speaks among those whose frames do not say so, by listening to their tracks. It rests when there are none. */
export class Speakers {
  readonly #lastSpoke = new Map<string, number>();
  readonly #onListened: () => void;
  #tracks: ReadonlyMap<string, MediaStreamTrack | undefined> = new Map();
  #listening: Scope | undefined;

  constructor(scope: Scope, onListened: () => void) {
    this.#onListened = onListened;
    scope.onClose(() => this.listenTo(new Map()));
  }

  /** By device. */
  listenTo(tracks: ReadonlyMap<string, MediaStreamTrack | undefined>): void {
    this.#tracks = tracks;
    if (tracks.size > 0) this.#listening ??= this.#listen();
    else {
      this.#listening?.close();
      this.#listening = undefined;
    }
  }

  isSpeaking(device: string): boolean {
    const silentFor = performance.now() - (this.#lastSpoke.get(device) ?? -Infinity);
    return this.#tracks.has(device) && silentFor < SPEAKING_HOLD_MS;
  }

  #listen(): Scope {
    const scope = new Scope();
    let meter: LevelMeter | undefined;
    scope.every(LISTEN_MS, () => {
      meter ??= new LevelMeter(scope);
      for (const [device, track] of this.#tracks)
        if (meter.levelOf(track) > SPEAKING_LEVEL) this.#lastSpoke.set(device, performance.now());
      this.#onListened();
    });
    return scope;
  }
}
