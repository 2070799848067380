import type { Scope } from '../../core/scope.ts';
import type { MediaKey } from '../../core/sframe/media-frame.ts';
import type { DecryptionReport, FrameRoute, FrameStreams, WorkerCommand } from './frame-protocol.ts';

type Endpoint = (RTCRtpSender | RTCRtpReceiver) & { createEncodedStreams?: () => FrameStreams };

/** The page's side of the frame worker, for one call. */
export class FrameCrypto {
  readonly #worker = new Worker(new URL('./frame-worker.ts', import.meta.url), { type: 'module' });

  constructor(scope: Scope, onReport: (report: DecryptionReport) => void) {
    this.#worker.addEventListener('message', ({ data }: MessageEvent<DecryptionReport>) => onReport(data));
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

  /** Call in the task that made the endpoint: the standard transform fails open if it comes later. */
  attach(endpoint: Endpoint, route: FrameRoute): void {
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
