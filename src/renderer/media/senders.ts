import { SerialQueue } from '../../core/serial-queue.ts';
import { TRACK_KINDS } from '../../core/sframe/media-frame.ts';
import type { FrameCrypto } from './frame-crypto.ts';
import type { LocalState } from './local-devices.ts';

const SIMULCAST_LAYERS = ['l', 'm', 'h'];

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
          ? SIMULCAST_LAYERS.map((rid, layer) => ({ rid, active: layer === 0, scaleResolutionDownBy: 1 }))
          : undefined,
    }),
  );

/** Chromium makes fewer layers of a small picture, whatever it is asked for. */
const layersFor = (height: number): number => (height >= 540 ? 3 : height >= 360 ? 2 : 1);

/** The outgoing side of one connection. A track is attached only after its transform. */
export class Senders {
  readonly #transceivers: readonly RTCRtpTransceiver[];
  readonly #changes = new SerialQueue();

  constructor(transceivers: readonly RTCRtpTransceiver[], frames: FrameCrypto) {
    this.#transceivers = transceivers;
    for (const [position, kind] of TRACK_KINDS.entries()) {
      const transceiver = transceivers[position];
      if (!transceiver) throw new Error(`the session has no place for ${kind}`);
      frames.attach(transceiver.sender, { direction: 'send', kind });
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
        if (sender && sender.track !== track) await sender.replaceTrack(track);
        if (sender && track && kind === 'video')
          await setLayers(sender, isLayered ? layersFor(track.getSettings().height ?? 0) : 1);
      }
    });
  }
}

async function setLayers(sender: RTCRtpSender, count: number): Promise<void> {
  const parameters = sender.getParameters();
  if (parameters.encodings.length < 2 || parameters.encodings.filter(({ active }) => active).length === count)
    return;
  for (const [layer, encoding] of parameters.encodings.entries()) {
    encoding.active = layer < count;
    encoding.scaleResolutionDownBy = 2 ** Math.max(0, count - 1 - layer);
  }
  await sender.setParameters(parameters);
}
