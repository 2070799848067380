import type { Scope } from '../../core/scope.ts';
import type { MediaKey, TrackKind } from '../../core/sframe/media-frame.ts';
import type {
  FrameRoute,
  FrameSource,
  FrameStreams,
  VoiceMode,
  WorkerCommand,
  WorkerReport,
} from './frame-protocol.ts';

type Endpoint = (RTCRtpSender | RTCRtpReceiver) & { createEncodedStreams?: () => FrameStreams };

/** The page's side of the frame worker, for one call. */
export class FrameCrypto {
  readonly #worker = new Worker(new URL('./frame-worker.ts', import.meta.url), { type: 'module' });
  readonly #numbers = new WeakMap<RTCRtpReceiver, number>();
  #receivers = 0;
  #voiceMode: VoiceMode = 'muted';

  constructor(scope: Scope, onReport: (report: WorkerReport) => void) {
    this.#worker.addEventListener('message', ({ data }: MessageEvent<WorkerReport>) => onReport(data));
    scope.onClose(() => this.#worker.terminate());
  }

  forgetPeer(device: string): void {
    this.#command({ type: 'peerGone', device });
  }

  setOwnKey(key: MediaKey): void {
    this.#command({ type: 'ownKey', key });
  }

  addPeerKey(device: string, key: MediaKey): void {
    this.#command({ type: 'peerKey', device, key });
  }

  setVoiceMode(mode: VoiceMode): void {
    if (mode !== this.#voiceMode) this.#command({ type: 'voiceMode', mode });
    this.#voiceMode = mode;
  }

  /** Call in the task that made the sender: the standard transform fails open if it comes later. */
  attachSender(sender: RTCRtpSender, kind: TrackKind): void {
    this.#attach(sender, { direction: 'send', kind });
  }

  /** From now on the receiver plays only what that source's key decrypts. Call first in its `track` event. */
  setSource(receiver: RTCRtpReceiver, source: FrameSource | undefined): void {
    const known = this.#numbers.get(receiver);
    const number = known ?? this.#receivers++;
    this.#command({ type: 'source', receiver: number, source });
    if (known !== undefined) return;
    this.#numbers.set(receiver, number);
    this.#attach(receiver, { direction: 'receive', receiver: number });
  }

  #attach(endpoint: Endpoint, route: FrameRoute): void {
    const streams = endpoint.createEncodedStreams?.();
    if (!streams) {
      endpoint.transform = new RTCRtpScriptTransform(this.#worker, route);
      return;
    }
    const { readable, writable } = streams;
    this.#command({ type: 'streams', route, readable, writable }, [readable, writable]);
  }

  #command(command: WorkerCommand, transfer: Transferable[] = []): void {
    this.#worker.postMessage(command, transfer);
  }
}
