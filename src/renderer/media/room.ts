import type { JanusClient, JanusMessage, RoomHandle } from '../../core/protocol/janus-client.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import type { FrameCrypto } from './frame-crypto.ts';

export interface RoomListener {
  onTrack(track: MediaStreamTrack): void;
  onConnected(): void;
  onLost(cause: unknown): void;
}

/** One call's place in a Janus VideoRoom: a connection that publishes, and one that subscribes to the peer. */
export class Room {
  readonly #id: string;
  readonly #janus: JanusClient;
  readonly #frames: FrameCrypto;
  readonly #listener: RoomListener;
  readonly #publisher: RTCPeerConnection;
  readonly #senders: Record<TrackKind, RTCRtpSender>;
  readonly #feedOfDevice = new Map<string, string>();
  #subscriber: RTCPeerConnection | undefined;
  #privateId: number | undefined;
  #peerDevice: string | undefined;

  constructor(id: string, janus: JanusClient, frames: FrameCrypto, listener: RoomListener) {
    this.#id = id;
    this.#janus = janus;
    this.#frames = frames;
    this.#listener = listener;
    this.#publisher = this.#createConnection();
    // Both are always negotiated, so that the camera can start later without a new offer.
    this.#senders = { audio: this.#addSender('audio'), video: this.#addSender('video') };
  }

  send(kind: TrackKind, track: MediaStreamTrack | undefined): void {
    const sender = this.#senders[kind];
    sender.replaceTrack(track ?? null).catch((error: unknown) => this.#listener.onLost(error));
  }

  async publish(): Promise<void> {
    const handle = await this.#janus.attach((event) => this.#onRoomEvent(event));
    this.#onRoomEvent(await handle.send({ request: 'join', ptype: 'publisher', room: this.#id }));
    const sdp = await describe(this.#publisher, handle);
    const { jsep } = await handle.send({ request: 'publish' }, { type: 'offer', sdp, e2ee: true });
    if (jsep?.type !== 'answer') throw new Error('Janus sent no answer');
    await this.#publisher.setRemoteDescription(jsep);
  }

  /** Call once the device's key is in the worker, so that the key frame a subscription starts with decrypts. */
  listenTo(device: string): void {
    this.#peerDevice = device;
    this.#subscribeOnceReady();
  }

  #createConnection(): RTCPeerConnection {
    const connection = this.#frames.createConnection();
    connection.addEventListener('connectionstatechange', () => {
      if (connection.connectionState === 'failed') this.#listener.onLost('the connection failed');
      const both = [this.#publisher, this.#subscriber];
      if (both.every((each) => each?.connectionState === 'connected')) this.#listener.onConnected();
    });
    return connection;
  }

  #addSender(kind: TrackKind): RTCRtpSender {
    const transceiver = this.#publisher.addTransceiver(kind, { direction: 'sendonly' });
    this.#frames.attach(transceiver.sender, { direction: 'send', kind });
    // The frame format knows which bytes to leave readable for these codecs only.
    const codecs = RTCRtpReceiver.getCapabilities(kind)?.codecs ?? [];
    transceiver.setCodecPreferences(codecs.filter(({ mimeType }) => /\/(opus|vp8|rtx)$/i.test(mimeType)));
    return transceiver.sender;
  }

  #onRoomEvent({ janus, plugindata }: JanusMessage): void {
    if (janus === 'hangup') return this.#listener.onLost('Janus hung up');
    this.#privateId ??= plugindata?.data.private_id;
    for (const { id, display } of plugindata?.data.publishers ?? [])
      if (display) this.#feedOfDevice.set(display, id);
    this.#subscribeOnceReady();
  }

  #subscribeOnceReady(): void {
    const device = this.#peerDevice;
    const feed = device && this.#feedOfDevice.get(device);
    if (!feed || this.#privateId === undefined || this.#subscriber) return;
    this.#subscriber = this.#createConnection();
    this.#subscribe(this.#subscriber, device, feed).catch((error: unknown) => this.#listener.onLost(error));
  }

  async #subscribe(connection: RTCPeerConnection, device: string, feed: string): Promise<void> {
    // Whatever Janus says about a stream, it is decrypted.
    connection.addEventListener('track', ({ receiver, track }) => {
      this.#frames.attach(receiver, { direction: 'receive', device, kind: track.kind as TrackKind });
      this.#listener.onTrack(track);
    });
    const handle = await this.#janus.attach(({ janus, jsep }) => {
      // A feed's streams never change, so a new offer means that the peer has stopped publishing.
      if (janus === 'hangup' || jsep) this.#listener.onLost('the peer left the room');
    });
    const joining = { request: 'join', ptype: 'subscriber', room: this.#id, private_id: this.#privateId };
    const { jsep } = await handle.send({ ...joining, streams: [{ feed }] });
    if (jsep?.type !== 'offer') throw new Error('Janus sent no offer');
    await connection.setRemoteDescription(jsep);
    await handle.send({ request: 'start' }, { type: 'answer', sdp: await describe(connection, handle) });
  }
}

/** Makes the local offer or answer, and sends candidates as they are found. */
async function describe(connection: RTCPeerConnection, handle: RoomHandle): Promise<string | undefined> {
  connection.addEventListener('icecandidate', ({ candidate }) => {
    // Janus learns an address from the first packet anyway, so a lost candidate costs nothing.
    handle.trickle(candidate?.candidate ? candidate.toJSON() : { completed: true }).catch(() => undefined);
  });
  await connection.setLocalDescription();
  return connection.localDescription?.sdp;
}
