// Messages between the page and its frame worker.
import type { MediaKey, TrackKind } from '../../core/sframe/media-frame.ts';

/** A receiver keeps its transform for good, so it has a number, and is told apart whose frames it carries now. */
export type FrameRoute = { direction: 'send'; kind: TrackKind } | { direction: 'receive'; receiver: number };

export interface FrameSource {
  device: string;
  kind: TrackKind;
}

/** What is sent of the microphone: nothing, every frame, or the frames around speech. */
export type VoiceMode = 'muted' | 'constant' | 'gated';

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
  | { type: 'source'; receiver: number; source: FrameSource | undefined }
  | { type: 'voiceMode'; mode: VoiceMode }
  | ({ type: 'streams'; route: FrameRoute } & FrameStreams);

export interface VoicesReport {
  /** Devices from which any frame has come lately, if only one that stands for a pause. */
  sending: string[];
  speaking: string[];
  /** Devices whose frames do not say how loud they are. */
  unlevelled: string[];
}

export type WorkerReport =
  ({ type: 'decryption'; decrypting: boolean } & FrameSource) | ({ type: 'voices' } & VoicesReport);
