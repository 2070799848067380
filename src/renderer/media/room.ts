import { packetMsFor, withConstantSpeech } from '../../core/call/speech-sdp.ts';
import { feedMidOf, mediaTypeOf } from '../../core/media/offered-lines.ts';
import { wantedStreams, type WantedStream } from '../../core/media/wanted-streams.ts';
import type { JanusClient, JanusMessage, RoomHandle } from '../../core/protocol/janus-client.ts';
import type { Scope } from '../../core/scope.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import { describeToJanus } from './janus-negotiation.ts';
import { createConnection, type Link, type LinkPorts, type Tracks } from './link.ts';
import { addTransceivers, Senders } from './senders.ts';
import { Subscription } from './subscription.ts';

const RESUBSCRIBE_MS = 500;

const START_KILOBITS = 800;

/** Chromium measures the bandwidth on connecting, when there is no picture yet, and would start at a blurred 300 kbit/s. */
const withStartRate = (sdp: string): string =>
  sdp.replace(
    /^a=rtpmap:(\d+) VP8\/90000\r\n/gim,
    `$&a=fmtp:$1 x-google-start-bitrate=${START_KILOBITS}\r\n`,
  );

/** One stay in a Janus VideoRoom: a connection that publishes, and one that receives. It ends with `scope`. */
export class Room implements Link {
  readonly publisher: RTCPeerConnection;
  readonly #ports: LinkPorts;
  readonly #janus: JanusClient;
  readonly #scope: Scope;
  readonly #senders: Senders;
  readonly #feedOfDevice = new Map<string, { feed: string; kinds: TrackKind[] }>();
  readonly #descriptions = new SerialQueue();
  #answer: { sdp: string; packetMs: number } | undefined;
  #subscription: Subscription | undefined;
  #canChangeSubscription = true;
  #handle: RoomHandle | undefined;
  #privateId: number | undefined;

  constructor(ports: LinkPorts, janus: JanusClient, scope: Scope) {
    this.#ports = ports;
    this.#janus = janus;
    this.#scope = scope;
    this.publisher = createConnection(ports, scope);
    this.#senders = new Senders(addTransceivers(this.publisher, 'publish'), ports.frames);
    scope.onClose(() => this.#subscription?.scope.close());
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
    await this.#takeAnswer(jsep.sdp);
    this.#handle = handle;
    this.sync();
  }

  sync(): void {
    if (this.#scope.isClosed()) return;
    const isLayered = this.#ports.peers().length > 1;
    if (this.#handle) this.#senders.sync(this.#ports.local(), isLayered).catch(() => this.#scope.close());
    this.#descriptions.run(() => this.#fitPacketLength()).catch(() => this.#scope.close());
    if (this.#wanted().length === 0) this.#subscription?.scope.close();
    else (this.#subscription ?? this.#subscribe())?.sync();
  }

  requestKeyFrame(): void {
    this.#handle?.send({ request: 'configure', keyframe: true }).catch(() => this.#scope.close());
  }

  tracksOf(device: string): Tracks {
    return this.#subscription?.tracksOf(this.#feedOfDevice.get(device)?.feed ?? '') ?? {};
  }

  connectionOf(device: string): RTCPeerConnection | undefined {
    const connection = this.#subscription?.connection;
    const isUp = [this.publisher, connection].every((each) => each?.connectionState === 'connected');
    return isUp && this.tracksOf(device).audio ? connection : undefined;
  }

  async #takeAnswer(sdp: string): Promise<void> {
    const packetMs = packetMsFor(this.#ports.peers().length);
    await this.publisher.setRemoteDescription({
      type: 'answer',
      sdp: withStartRate(withConstantSpeech(sdp, packetMs)),
    });
    this.#answer = { sdp, packetMs };
  }

  /** Only the encoder needs to know, so Janus's one answer is taken again. */
  async #fitPacketLength(): Promise<void> {
    const answer = this.#answer;
    if (!answer || answer.packetMs === packetMsFor(this.#ports.peers().length)) return;
    await this.publisher.setLocalDescription();
    await this.#takeAnswer(answer.sdp);
  }

  #wanted(): WantedStream[] {
    const senders = this.#ports.peers().flatMap((device) => {
      const published = this.#feedOfDevice.get(device);
      return published ? [{ device, ...published, isOn: this.#ports.devicesOf(device) }] : [];
    });
    return wantedStreams(senders, this.#canChangeSubscription);
  }

  #subscribe(): Subscription | undefined {
    if (this.#privateId === undefined) return undefined;
    const subscription: Subscription = (this.#subscription = new Subscription(this.#ports, {
      wanted: () => this.#wanted(),
      canChange: () => this.#canChangeSubscription,
      onOutgrown: () => {
        this.#canChangeSubscription = false;
        subscription.scope.close();
        this.sync();
      },
    }));
    subscription.scope.onClose(() => {
      this.#subscription = undefined;
      this.#ports.onChange();
      this.#scope.after(RESUBSCRIBE_MS, () => this.sync());
    });
    subscription.open(this.#janus, this.#privateId).catch(() => subscription.scope.close());
    return subscription;
  }

  #onRoomEvent({ janus, plugindata }: JanusMessage): void {
    if (janus === 'hangup') return this.#scope.close();
    const { private_id, publishers = [], leaving, unpublished } = plugindata?.data ?? {};
    this.#privateId ??= private_id;
    for (const [device, { feed }] of this.#feedOfDevice)
      if (feed === leaving || feed === unpublished) this.#feedOfDevice.delete(device);
    for (const { id, display, streams = [] } of publishers) {
      // Asking for a line that one feed lacks would fail the request for all.
      const kinds = TRACK_KINDS.filter((kind) =>
        streams.some(
          ({ mid, type, disabled }) => mid === feedMidOf(kind) && type === mediaTypeOf(kind) && !disabled,
        ),
      );
      if (display) this.#feedOfDevice.set(display, { feed: id, kinds });
    }
    this.sync();
    this.#ports.onChange();
  }
}
