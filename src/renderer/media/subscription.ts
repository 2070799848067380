import type { JanusClient, RoomHandle } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import { TRACK_KINDS, type TrackKind } from '../../core/sframe/media-frame.ts';
import { isLoopback } from '../../core/tunnel/ice.ts';
import { closeWhenBroken, closeWhenDemoted, createConnection, patienceFor, type LinkPorts } from './link.ts';

/** Makes the local offer or answer, and sends candidates to Janus as they are found. */
export async function describeToJanus(
  connection: RTCPeerConnection,
  handle: RoomHandle,
  scope: Scope,
): Promise<string | undefined> {
  connection.addEventListener('icecandidate', ({ candidate }) => {
    if (isLoopback(candidate?.address ?? '')) return;
    // Janus learns an address from the first packet anyway, so a lost candidate costs nothing.
    handle.trickle(candidate?.candidate ? candidate.toJSON() : { completed: true }).catch(() => undefined);
  });
  await connection.setLocalDescription();
  closeWhenDemoted(connection, scope);
  return connection.localDescription?.sdp;
}

/** One other device's feed in a Janus room. */
export class Subscription {
  readonly feed: string;
  readonly scope = new Scope();
  readonly connection: RTCPeerConnection;
  readonly #device: string;
  readonly #ports: LinkPorts;
  readonly #kindOfMid = new Map<string, TrackKind>();
  #handle: RoomHandle | undefined;
  #configured = '';
  #isConfiguring = false;

  constructor(ports: LinkPorts, device: string, feed: string) {
    this.feed = feed;
    this.#device = device;
    this.#ports = ports;
    this.connection = createConnection(ports, this.scope);
    closeWhenBroken(this.connection, this.scope, patienceFor(2));
    // Whatever Janus says about a stream, it is decrypted, and a wrong label only makes that fail.
    this.connection.addEventListener('track', ({ receiver, track, transceiver }) => {
      const kind =
        track.kind === 'audio'
          ? 'audio'
          : this.#kindOfMid.get(transceiver.mid ?? '') === 'screen'
            ? 'screen'
            : 'video';
      ports.frames.attach(receiver, { direction: 'receive', device, kind });
      ports.onTrack(device, kind, track);
    });
  }

  async open(janus: JanusClient, privateId: number): Promise<void> {
    // A feed's streams never change, so a new offer means that it has gone.
    const handle = await janus.attach((event) =>
      event.janus === 'hangup' || event.jsep ? this.scope.close() : undefined,
    );
    this.scope.onClose(() => void handle.detach().catch(() => undefined));
    const joining = { request: 'join', ptype: 'subscriber', room: this.#ports.callId, private_id: privateId };
    const { jsep, plugindata } = await handle.send({ ...joining, streams: [{ feed: this.feed }] });
    if (jsep?.type !== 'offer') throw new Error('Janus sent no offer');
    for (const { mid, feed_mid: position } of plugindata?.data.streams ?? []) {
      const kind = TRACK_KINDS[Number(position)];
      if (mid && kind) this.#kindOfMid.set(mid, kind);
    }
    await this.connection.setRemoteDescription(jsep);
    await handle.send(
      { request: 'start' },
      { type: 'answer', sdp: await describeToJanus(this.connection, handle, this.scope) },
    );
    this.#handle = handle;
    this.sync();
  }

  /** Asks Janus for only the pictures that are on screen, at the size that they are shown. */
  sync(): void {
    const demand = this.#ports.demandOf(this.#device);
    // With one viewer only the first layer is sent, and Janus would wait for another before it fell back.
    const isLayered = this.#ports.peers().length > 1;
    const streams = [...this.#kindOfMid].flatMap(([mid, kind]) =>
      kind === 'audio'
        ? []
        : [
            {
              mid,
              send: demand[kind] !== undefined,
              substream: kind === 'video' ? (isLayered && demand.video === 'large' ? 2 : 0) : undefined,
            },
          ],
    );
    // One at a time: Janus hands requests to a pool of threads, so a later one can overtake an earlier one.
    if (!this.#handle || this.#isConfiguring || JSON.stringify(streams) === this.#configured) return;
    this.#configured = JSON.stringify(streams);
    this.#isConfiguring = true;
    this.#handle.send({ request: 'configure', streams }).then(
      () => {
        this.#isConfiguring = false;
        this.sync();
      },
      () => this.scope.close(),
    );
  }
}
