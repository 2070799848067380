import { SerialQueue } from '../../core/serial-queue.ts';
import { TRACK_KINDS } from '../../core/sframe/media-frame.ts';
import type { FrameCrypto } from './frame-crypto.ts';
import type { LocalState } from './local-devices.ts';

const SIMULCAST_LAYERS = ['l', 'm', 'h'];
const FULL_SIZE_BITS_PER_SECOND = 2_500_000;

/** The last active layer has the full size. Left alone, Chromium would keep the first at a thumbnail's bit rate. */
function layerOf(layer: number, count: number): RTCRtpEncodingParameters {
  const scale = 2 ** Math.max(0, count - 1 - layer);
  return {
    active: layer < count,
    scaleResolutionDownBy: scale,
    maxBitrate: Math.round(FULL_SIZE_BITS_PER_SECOND / scale ** 1.8),
  };
}

/** All three are always negotiated, in this order, so that a camera or screen can start without a new offer. */
export const addTransceivers = (
  connection: RTCPeerConnection,
  use: 'publish' | 'direct',
): RTCRtpTransceiver[] =>
  TRACK_KINDS.map((kind) =>
    connection.addTransceiver(kind === 'audio' ? 'audio' : 'video', {
      direction: use === 'publish' ? 'sendonly' : 'sendrecv',
      sendEncodings:
        use === 'publish' && kind === 'video'
          ? SIMULCAST_LAYERS.map((rid, layer) => ({ rid, ...layerOf(layer, 1) }))
          : undefined,
    }),
  );

/** Chromium makes fewer layers of a small picture, whatever it is asked for. */
const layersFor = (height: number): number => (height >= 540 ? 3 : height >= 360 ? 2 : 1);

/** The outgoing side of one connection. A track is attached only after its transform. */
export class Senders {
  readonly #transceivers: readonly RTCRtpTransceiver[];
  readonly #changes = new SerialQueue();
  /** Asking a sender blocks the page until WebRTC's thread has answered. */
  readonly #layersSet = new Map<RTCRtpSender, number>();

  constructor(transceivers: readonly RTCRtpTransceiver[], frames: FrameCrypto) {
    this.#transceivers = transceivers;
    for (const [position, kind] of TRACK_KINDS.entries()) {
      const transceiver = transceivers[position];
      if (!transceiver) throw new Error(`the session has no place for ${kind}`);
      frames.attachSender(transceiver.sender, kind);
      // The frame format knows which bytes to leave readable for these codecs only.
      const codecs = RTCRtpReceiver.getCapabilities(transceiver.receiver.track.kind)?.codecs ?? [];
      transceiver.setCodecPreferences(codecs.filter(({ mimeType }) => /\/(opus|vp8|rtx)$/i.test(mimeType)));
    }
  }

  /** With one viewer, one layer is all that is needed. */
  sync(local: LocalState, isLayered: boolean): Promise<void> {
    return this.#changes.run(async () => {
      for (const [position, kind] of TRACK_KINDS.entries()) {
        const sender = this.#transceivers[position]?.sender;
        const track = local[kind].track ?? null;
        if (!sender) continue;
        const layers = kind === 'video' && isLayered ? layersFor(track?.getSettings().height ?? 0) : 1;
        // A screen that is not shared would still be given half of the bandwidth.
        if (kind !== 'audio') await this.#setLayers(sender, kind === 'screen' && !track ? 0 : layers);
        if (sender.track !== track) await sender.replaceTrack(track);
      }
    });
  }

  async #setLayers(sender: RTCRtpSender, count: number): Promise<void> {
    if (this.#layersSet.get(sender) === count) return;
    const parameters = sender.getParameters();
    const { encodings } = parameters;
    if (encodings.filter(({ active }) => active).length !== Math.min(count, encodings.length)) {
      parameters.encodings = encodings.map((encoding, layer) => ({ ...encoding, ...layerOf(layer, count) }));
      await sender.setParameters(parameters);
    }
    // A sender that has yet to be negotiated may have no encodings.
    if (encodings.length > 0) this.#layersSet.set(sender, count);
  }
}
