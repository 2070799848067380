// Messages between the page and its frame worker.
import type { MediaKey, TrackKind } from '../../core/sframe/media-frame.ts';

export type FrameRoute = { kind: TrackKind } & (
  { direction: 'send' } | { direction: 'receive'; device: string }
);

export interface EncodedFrame {
  data: ArrayBuffer;
}

export interface FrameStreams {
  readable: ReadableStream<EncodedFrame>;
  writable: WritableStream<EncodedFrame>;
}

export type WorkerCommand =
  | { type: 'ownKey'; key: MediaKey }
  | { type: 'peerGone'; device: string }
  | { type: 'peerKey'; device: string; key: MediaKey }
  | ({ type: 'streams'; route: FrameRoute } & FrameStreams);

export interface DecryptionReport {
  device: string;
  kind: TrackKind;
  decrypting: boolean;
}
