import { KeepingUp } from '../../core/media/keeping-up.ts';
import { Scope } from '../../core/scope.ts';

const SAMPLE_RATE = 48_000;
const CHECK_EVERY_MS = 2000;

export interface SoundSources {
  microphone: MediaStreamTrack | undefined;
  screen: MediaStreamTrack | undefined;
  isStrong: boolean;
}

/** The one sound track that is sent. It is the microphone itself, unless noise must be taken out or a screen mixed in. */
export class OutgoingSound {
  readonly #scope: Scope;
  readonly #onChange: () => void;
  #sources: SoundSources = { microphone: undefined, screen: undefined, isStrong: false };
  #graph = new Scope();
  #processed: MediaStreamTrack | undefined;
  #hasFallenBack = false;

  constructor(scope: Scope, onChange: () => void) {
    this.#scope = scope;
    this.#onChange = onChange;
    scope.onClose(() => this.#graph.close());
  }

  /** The plain microphone serves while a graph is being built. */
  get track(): MediaStreamTrack | undefined {
    return this.#processed ?? this.#sources.microphone;
  }

  get hasFallenBack(): boolean {
    return this.#hasFallenBack;
  }

  use({ microphone, screen, isStrong: isWanted }: SoundSources): void {
    const [last, isStrong] = [this.#sources, isWanted && !this.#hasFallenBack && microphone !== undefined];
    if (
      this.#scope.isClosed() ||
      (microphone === last.microphone && screen === last.screen && isStrong === last.isStrong)
    )
      return;
    this.#sources = { microphone, screen, isStrong };
    this.#graph.close();
    const graph = (this.#graph = new Scope());
    this.#processed = undefined;
    if (isStrong || screen) this.#build(this.#sources, graph).catch(() => this.#fallBack(graph));
  }

  async #build({ microphone, screen, isStrong }: SoundSources, graph: Scope): Promise<void> {
    // With no speaker, it does not stop when one is unplugged.
    const context = new AudioContext({
      sampleRate: SAMPLE_RATE,
      sinkId: { type: 'none' },
    } as AudioContextOptions);
    graph.onClose(() => void context.close());
    const output = new MediaStreamAudioDestinationNode(context, { channelCount: 1 });
    const suppressor = isStrong
      ? await (await import('./strong-suppressor.ts')).createSuppressor(context)
      : undefined;
    if (graph.isClosed()) return;
    const sourceOf = (track: MediaStreamTrack): AudioNode =>
      context.createMediaStreamSource(new MediaStream([track]));
    if (microphone) sourceOf(microphone).connect(suppressor?.[0] ?? output);
    if (screen) sourceOf(screen).connect(output);
    if (suppressor) {
      const clock = new KeepingUp();
      suppressor[1].connect(output);
      for (const node of suppressor) node.addEventListener('processorerror', () => this.#fallBack(graph));
      graph.every(
        CHECK_EVERY_MS,
        () => clock.hasFallenBehind(context.currentTime * 1000, performance.now()) && this.#fallBack(graph),
      );
    }
    [this.#processed] = output.stream.getAudioTracks();
    this.#onChange();
  }

  #fallBack(graph: Scope): void {
    if (graph.isClosed() || !this.#sources.isStrong) return;
    this.#hasFallenBack = true;
    this.use(this.#sources);
    this.#onChange();
  }
}
