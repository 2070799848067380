import { withConstantSpeech } from '../../core/call/speech-sdp.ts';
import type { JanusClient, JanusMessage, RoomHandle } from '../../core/protocol/janus-client.ts';
import type { Scope } from '../../core/scope.ts';
import { createConnection, type Link, type LinkPorts } from './link.ts';
import { addTransceivers, Senders } from './senders.ts';
import { describeToJanus, Subscription } from './subscription.ts';

const RESUBSCRIBE_MS = 500;

const START_KILOBITS = 800;

/** Chromium measures the bandwidth on connecting, when there is no picture yet, and would start at a blurred 300 kbit/s. */
const withStartRate = (sdp: string): string =>
  sdp.replace(
    /^a=rtpmap:(\d+) VP8\/90000\r\n/gim,
    `$&a=fmtp:$1 x-google-start-bitrate=${START_KILOBITS}\r\n`,
  );

/** One stay in a Janus VideoRoom: a connection that publishes, and one for each other device. It ends with `scope`. */
export class Room implements Link {
  readonly publisher: RTCPeerConnection;
  readonly #ports: LinkPorts;
  readonly #janus: JanusClient;
  readonly #scope: Scope;
  readonly #senders: Senders;
  readonly #feedOfDevice = new Map<string, string>();
  readonly #subscriptions = new Map<string, Subscription>();
  #handle: RoomHandle | undefined;
  #privateId: number | undefined;

  constructor(ports: LinkPorts, janus: JanusClient, scope: Scope) {
    this.#ports = ports;
    this.#janus = janus;
    this.#scope = scope;
    this.publisher = createConnection(ports, scope);
    this.#senders = new Senders(addTransceivers(this.publisher, 'publish'), ports.frames);
    scope.onClose(() => this.#subscriptions.forEach((subscription) => subscription.scope.close()));
  }

  async publish(): Promise<void> {
    const handle = await this.#janus.attach((event) => this.#onRoomEvent(event));
    this.#onRoomEvent(await handle.send({ request: 'join', ptype: 'publisher', room: this.#ports.callId }));
    const sdp = await describeToJanus(this.publisher, handle, this.#scope);
    const { jsep } = await handle.send(
      { request: 'publish' },
      { type: 'offer', sdp, e2ee: true, rid_order: 'lmh' },
    );
    if (jsep?.type !== 'answer') throw new Error('Janus sent no answer');
    await this.publisher.setRemoteDescription({
      type: 'answer',
      sdp: withStartRate(withConstantSpeech(jsep.sdp)),
    });
    this.#handle = handle;
    this.sync();
  }

  sync(): void {
    if (this.#scope.isClosed()) return;
    const peers = this.#ports.peers();
    if (this.#handle)
      this.#senders.sync(this.#ports.local(), peers.length > 1).catch(() => this.#scope.close());
    for (const [device, subscription] of this.#subscriptions) {
      if (!peers.includes(device) || subscription.feed !== this.#feedOfDevice.get(device))
        subscription.scope.close();
    }
    for (const device of peers) (this.#subscriptions.get(device) ?? this.#subscribe(device))?.sync();
  }

  requestKeyFrame(): void {
    this.#handle?.send({ request: 'configure', keyframe: true }).catch(() => this.#scope.close());
  }

  connectionOf(device: string): RTCPeerConnection | undefined {
    const connection = this.#subscriptions.get(device)?.connection;
    return [this.publisher, connection].every((each) => each?.connectionState === 'connected')
      ? connection
      : undefined;
  }

  #subscribe(device: string): Subscription | undefined {
    const feed = this.#feedOfDevice.get(device);
    if (!feed || this.#privateId === undefined) return undefined;
    const subscription = new Subscription(this.#ports, device, feed);
    this.#subscriptions.set(device, subscription);
    subscription.scope.onClose(() => {
      this.#subscriptions.delete(device);
      this.#ports.onConnectionChange();
      this.#scope.after(RESUBSCRIBE_MS, () => this.sync());
    });
    subscription.open(this.#janus, this.#privateId).catch(() => subscription.scope.close());
    return subscription;
  }

  #onRoomEvent({ janus, plugindata }: JanusMessage): void {
    if (janus === 'hangup') return this.#scope.close();
    const { private_id, publishers = [], leaving, unpublished } = plugindata?.data ?? {};
    this.#privateId ??= private_id;
    for (const [device, feed] of this.#feedOfDevice)
      if (feed === leaving || feed === unpublished) this.#feedOfDevice.delete(device);
    for (const { id, display } of publishers) if (display) this.#feedOfDevice.set(display, id);
    this.sync();
  }
}
