import { TRACK_KINDS, type TrackKind } from '../sframe/media-frame.ts';

/** The server takes no more in one request. */
export const MAX_STREAMS_ASKED = 64;
const FEW_SENDERS = 3;

export interface Sender {
  device: string;
  feed: string;
  /** What its feed has lines for. */
  kinds: readonly TrackKind[];
  /** What it has turned on, as far as is known. */
  isOn: Record<TrackKind, boolean>;
}

export interface WantedStream {
  device: string;
  feed: string;
  kind: TrackKind;
  /** Otherwise the line is only made ready, so that turning it on needs no new offer. */
  isUrgent: boolean;
}

/**
 * The streams to have lines for, sound first. Among many senders, a picture gets one once it is turned on. Where
 * adding a line means building the connection anew, everything gets one from the start, as far as it fits.
 */
export function wantedStreams(senders: readonly Sender[], canAddLines: boolean): WantedStream[] {
  const wantsAll = senders.length <= (canAddLines ? FEW_SENDERS : MAX_STREAMS_ASKED / TRACK_KINDS.length);
  const streams = TRACK_KINDS.flatMap((kind) =>
    senders
      .filter(({ kinds, isOn }) => kinds.includes(kind) && (wantsAll || kind === 'audio' || isOn[kind]))
      .map(({ device, feed, isOn }) => ({ device, feed, kind, isUrgent: !canAddLines || isOn[kind] })),
  );
  if (senders.length === 1) return streams.map((stream) => ({ ...stream, isUrgent: true }));
  return canAddLines ? streams : streams.slice(0, MAX_STREAMS_ASKED);
}
