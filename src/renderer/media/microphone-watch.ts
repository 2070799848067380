import { LISTEN_EVERY_MS, MicrophoneHints, type MicrophoneHint } from '../../core/media/microphone-hints.ts';
import { Scope } from '../../core/scope.ts';
import { samplePeaks } from './peak-sampler.ts';

// The start of a call, and each unmuting, has the processor first.
const START_AFTER_MS = 1500;
const REST_MS = 20_000;

/** Listens for talk into a muted microphone, and for one that gives nothing. What it hears goes nowhere. */
export class MicrophoneWatch {
  readonly #scope: Scope;
  readonly #onHint: (hint: MicrophoneHint | undefined) => void;
  #watched: { track?: MediaStreamTrack; isMuted?: boolean; scope: Scope } = { scope: new Scope() };
  #hint: MicrophoneHint | undefined;

  constructor(scope: Scope, onHint: (hint: MicrophoneHint | undefined) => void) {
    this.#scope = scope;
    this.#onHint = onHint;
    scope.onClose(() => this.#watched.scope.close());
  }

  watch(track: MediaStreamTrack | undefined, isMuted: boolean): void {
    if (this.#scope.isClosed() || (track === this.#watched.track && isMuted === this.#watched.isMuted))
      return;
    this.#watched.scope.close();
    const { scope } = (this.#watched = { track, isMuted, scope: new Scope() });
    this.#show(undefined);
    if (track) scope.after(START_AFTER_MS, () => this.#listen(track, new MicrophoneHints(isMuted), scope));
  }

  #listen(track: MediaStreamTrack, hints: MicrophoneHints, watch: Scope): void {
    // Another microphone is about to take its place.
    if (track.readyState !== 'live') return;
    const turn = new Scope();
    watch.onClose(() => turn.close());
    // A muted track gives silence, but a copy of it need not.
    const copy = Object.assign(track.clone(), { enabled: true });
    turn.onClose(() => copy.stop());
    samplePeaks(copy, LISTEN_EVERY_MS, turn, (peak) => {
      this.#show(hints.hear(peak));
      if (!hints.mayRest) return;
      turn.close();
      watch.after(REST_MS, () => this.#listen(track, hints, watch));
    });
  }

  #show(hint: MicrophoneHint | undefined): void {
    if (hint !== this.#hint) this.#onHint((this.#hint = hint));
  }
}
