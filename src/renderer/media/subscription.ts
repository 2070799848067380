import { feedMidOf, type Line } from '../../core/media/offered-lines.ts';
import { MAX_STREAMS_ASKED, type WantedStream } from '../../core/media/wanted-streams.ts';
import {
  JanusError,
  NO_SUCH_FEED,
  REFUSED_BY_SERVER,
  type JanusClient,
  type JanusMessage,
  type RoomHandle,
} from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import type { TrackKind } from '../../core/sframe/media-frame.ts';
import { describeToJanus } from './janus-negotiation.ts';
import { closeWhenBroken, createConnection, patienceFor, type LinkPorts, type Tracks } from './link.ts';
import { PictureRequests, type PictureChange } from './picture-requests.ts';
import { ReceivedLines } from './received-lines.ts';

// Every new offer costs in proportion to all lines, so those that can wait are gathered.
const GATHER_MS = 700;

export interface SubscriptionPorts {
  wanted: () => WantedStream[];
  /** False on the server of release 0.1.0, which refuses to change a subscription. */
  canChange: () => boolean;
  /** Only a new subscription can carry what is wanted now. */
  onOutgrown: () => void;
}

const named = ({ feed, kind }: WantedStream): object => ({ feed, mid: feedMidOf(kind) });

/** The one connection on which everyone's media arrives from Janus. It makes one change at a time. */
export class Subscription {
  readonly scope = new Scope();
  readonly connection: RTCPeerConnection;
  readonly #ports: LinkPorts;
  readonly #room: SubscriptionPorts;
  readonly #lines: ReceivedLines;
  readonly #pictures = new PictureRequests();
  readonly #asked = new Map<string, { device: string; kinds: Set<TrackKind> }>();
  readonly #offers: JanusMessage[] = [];
  #handle: RoomHandle | undefined;
  #isBusy = false;
  #gathering: 'no' | 'yes' | 'done' = 'no';

  constructor(ports: LinkPorts, room: SubscriptionPorts) {
    this.#ports = ports;
    this.#room = room;
    this.connection = createConnection(ports, this.scope);
    closeWhenBroken(this.connection, this.scope, patienceFor(2));
    const deviceOf = (feed: string): string | undefined => this.#asked.get(feed)?.device;
    this.#lines = new ReceivedLines(this.connection, ports.frames, this.scope, deviceOf);
  }

  async open(janus: JanusClient, privateId: number): Promise<void> {
    // Janus offers anew by itself when a feed goes.
    const handle = await janus.attach((event) => {
      if (event.janus === 'hangup') return this.scope.close();
      if (event.jsep) this.#offers.push(event);
      this.sync();
    });
    this.scope.onClose(() => void handle.detach().catch(() => undefined));
    const wanted = this.#room.wanted();
    const urgent = wanted.filter(({ isUrgent }) => isUrgent);
    const joining = { request: 'join', ptype: 'subscriber', room: this.#ports.callId, private_id: privateId };
    await this.#ask(handle, joining, urgent.length > 0 ? urgent : wanted);
    this.#handle = handle;
    this.sync();
  }

  tracksOf(feed: string): Tracks {
    return this.#lines.tracksOf(feed);
  }

  sync(): void {
    const change = this.#handle && !this.#isBusy && !this.scope.isClosed() && this.#nextChange(this.#handle);
    if (!change) return;
    this.#isBusy = true;
    change().then(
      () => {
        this.#isBusy = false;
        this.sync();
      },
      (error: unknown) =>
        error instanceof JanusError && error.code === REFUSED_BY_SERVER && this.#room.canChange()
          ? this.#room.onOutgrown()
          : this.scope.close(),
    );
  }

  #nextChange(handle: RoomHandle): (() => Promise<void>) | undefined {
    const offer = this.#offers.shift();
    if (offer) return () => this.#answer(handle, offer);
    const pictures = this.#pictureChanges();
    if (pictures.length > 0) return () => this.#pictures.send(handle, pictures);

    const wanted = this.#room.wanted();
    const missing = wanted.filter(({ feed, kind }) => !this.#asked.get(feed)?.kinds.has(kind));
    if (!this.#room.canChange()) return missing.length > 0 ? () => this.#startOver() : undefined;
    // By itself, so that the lines are idle for one offer before anyone else gets them.
    const unwanted = [...this.#asked.keys()].filter((feed) => !wanted.some((each) => each.feed === feed));
    if (unwanted.length > 0) return () => this.#unsubscribe(handle, unwanted);
    const due = missing.filter(({ isUrgent }) => isUrgent || this.#gathering === 'done');
    if (due.length > 0) return () => this.#subscribe(handle, due);
    this.#gather(missing.length > 0);
    return undefined;
  }

  #gather(isAnyMissing: boolean): void {
    if (this.#gathering === 'yes') return;
    this.#gathering = isAnyMissing ? 'yes' : 'no';
    if (!isAnyMissing) return;
    this.scope.after(GATHER_MS, () => {
      this.#gathering = 'done';
      this.sync();
    });
  }

  #startOver(): Promise<void> {
    return Promise.resolve().then(this.#room.onOutgrown);
  }

  async #answer(handle: RoomHandle, { jsep, plugindata }: JanusMessage): Promise<void> {
    if (jsep?.type !== 'offer') throw new Error('Janus sent no offer');
    const isFirst = !this.connection.remoteDescription;
    const taken = this.#lines.take(jsep.sdp, plugindata?.data.streams ?? []);
    // Before the answer, at which Janus would start to send every new picture.
    const configured = this.#pictures.send(handle, this.#pictureChanges());
    const described = taken.then(async () => {
      if (isFirst) await describeToJanus(this.connection, handle, this.scope);
      else await this.connection.setLocalDescription();
    });
    await Promise.all([described, configured]);
    const started = handle.send({ request: 'start' }, { type: 'answer', sdp: this.#lines.answer });
    this.#ports.onChange();
    await started;
  }

  #pictureChanges(): PictureChange[] {
    const sizeOf = ({ feed, kind }: Line): 'small' | 'large' | undefined => {
      const device = this.#asked.get(feed)?.device;
      return device && kind !== 'audio' ? this.#ports.demandOf(device)[kind] : undefined;
    };
    return this.#pictures.changes(this.#lines.offered, sizeOf, this.#ports.peers().length > 1);
  }

  async #subscribe(handle: RoomHandle, streams: WantedStream[]): Promise<void> {
    if (this.#gathering === 'done') this.#gathering = 'no';
    try {
      await this.#ask(handle, { request: 'subscribe' }, streams);
    } catch (error) {
      if (!(error instanceof JanusError && error.code === NO_SUCH_FEED)) throw error;
      // Janus refuses all for one who has just left. The news of who that was is under way.
      for (const { feed, kind } of streams) this.#asked.get(feed)?.kinds.delete(kind);
      await new Promise<void>((resolve) => this.scope.after(GATHER_MS, resolve));
    }
  }

  async #ask(handle: RoomHandle, request: object, wanted: WantedStream[]): Promise<void> {
    const streams = wanted.slice(0, MAX_STREAMS_ASKED);
    for (const { feed, device, kind } of streams)
      this.#asked.set(feed, { device, kinds: new Set(this.#asked.get(feed)?.kinds).add(kind) });
    this.#expectOffer(await handle.send({ ...request, streams: streams.map(named) }));
  }

  async #unsubscribe(handle: RoomHandle, feeds: string[]): Promise<void> {
    for (const feed of feeds) this.#asked.delete(feed);
    this.#expectOffer(
      await handle.send({ request: 'unsubscribe', streams: feeds.map((feed) => ({ feed })) }),
    );
  }

  /** There is none if nothing changed. While Janus waits for an answer, the offer comes later, as an event. */
  #expectOffer(reply: JanusMessage): void {
    if (reply.jsep) this.#offers.push(reply);
  }
}
