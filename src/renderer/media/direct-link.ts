import { withConstantSpeech } from '../../core/call/speech-sdp.ts';
import type { Events } from '../../core/protocol/ipc.ts';
import { Scope } from '../../core/scope.ts';
import { TRACK_KINDS } from '../../core/sframe/media-frame.ts';
import { tell } from '../bridge.ts';
import {
  closeWhenBroken,
  createConnection,
  patienceFor,
  type Link,
  type LinkPorts,
  type Tracks,
} from './link.ts';
import { addTransceivers, Senders } from './senders.ts';

// A relay that cannot be reached would keep gathering open for far longer.
const GATHERING_MS = 2000;
const PAUSE_AFTER_FAILURE_MS = 200;

export type Session = Events['peerSession']['session'];

interface Attempt {
  number: number;
  scope: Scope;
  connection: RTCPeerConnection;
  senders?: Senders;
}

async function takeDescription(
  connection: RTCPeerConnection,
  type: Session['role'],
  sdp: string,
): Promise<void> {
  await connection.setRemoteDescription({ type, sdp: withConstantSpeech(sdp) });
}

/** Media straight between two apps. The caller offers, and offers afresh whenever the connection breaks. */
export class DirectLink implements Link {
  readonly #ports: LinkPorts;
  readonly #device: string;
  readonly #isCaller: boolean;
  #attempt: Attempt | undefined;
  #tracks: Tracks = {};
  #failures = 0;

  constructor(ports: LinkPorts, device: string, isCaller: boolean) {
    this.#ports = ports;
    this.#device = device;
    this.#isCaller = isCaller;
    ports.scope.onClose(() => this.#attempt?.scope.close());
    if (isCaller) this.#offer();
  }

  /** The main process has checked that the peer's device signed it. */
  receive({ attempt: number, role, sdp }: Session): void {
    const current = this.#attempt;
    if (this.#isCaller && role === 'answer' && current?.number === number) {
      takeDescription(current.connection, role, sdp).catch(() => current.scope.close());
    } else if (!this.#isCaller && role === 'offer' && number > (current?.number ?? -1)) {
      const attempt = this.#begin(number);
      this.#answer(attempt, sdp).catch(() => attempt.scope.close());
    }
  }

  sync(): void {
    const attempt = this.#attempt;
    attempt?.senders?.sync(this.#ports.local(), false).catch(() => attempt.scope.close());
  }

  /** The one key never changes, and a receiver that missed the first frame asks for another by itself. */
  requestKeyFrame(): void {
    return undefined;
  }

  tracksOf(device: string): Tracks {
    return device === this.#device ? this.#tracks : {};
  }

  connectionOf(): RTCPeerConnection | undefined {
    return this.#attempt?.connection.connectionState === 'connected' ? this.#attempt.connection : undefined;
  }

  #begin(number: number): Attempt {
    if (this.#attempt) this.#ports.renewPlan();
    this.#attempt?.scope.close();
    const scope = new Scope();
    scope.onClose(this.#ports.onChange);
    const connection = createConnection(this.#ports, scope);
    connection.addEventListener('track', ({ receiver, track, transceiver }) => {
      const kind = TRACK_KINDS[connection.getTransceivers().indexOf(transceiver)];
      if (!kind || (kind === 'audio') !== (track.kind === 'audio')) return scope.close();
      this.#ports.frames.setSource(receiver, { device: this.#device, kind });
      scope.onClose(() => this.#ports.frames.setSource(receiver, undefined));
      this.#tracks = { ...this.#tracks, [kind]: track };
      this.#ports.onChange();
    });
    return (this.#attempt = { number, scope, connection });
  }

  #offer(): void {
    const attempt = this.#begin(
      this.#attempt ? this.#attempt.number + 1 : (this.#ports.plan().firstAttempt ?? 0),
    );
    const { scope, connection } = attempt;
    scope.onClose(() => this.#ports.scope.after(PAUSE_AFTER_FAILURE_MS, () => this.#offer()));
    closeWhenBroken(
      connection,
      scope,
      patienceFor(this.#failures++) + (this.#ports.plan().relay ? 2 * GATHERING_MS : 0),
    );
    connection.addEventListener('connectionstatechange', () => {
      if (connection.connectionState === 'connected') this.#failures = 0;
    });
    attempt.senders = new Senders(addTransceivers(connection, 'direct'), this.#ports.frames);
    this.#describe(attempt, 'offer').catch(() => scope.close());
  }

  async #answer(attempt: Attempt, sdp: string): Promise<void> {
    await takeDescription(attempt.connection, 'offer', sdp);
    const transceivers = attempt.connection.getTransceivers().slice(0, TRACK_KINDS.length);
    for (const transceiver of transceivers) transceiver.direction = 'sendrecv';
    attempt.senders = new Senders(transceivers, this.#ports.frames);
    await this.#describe(attempt, 'answer');
  }

  /** The candidates go inside the description, so one signed message carries every address. */
  async #describe({ number, scope, connection }: Attempt, role: Session['role']): Promise<void> {
    this.sync();
    const gathered = new Promise<void>((resolve) => {
      connection.addEventListener(
        'icegatheringstatechange',
        () => connection.iceGatheringState === 'complete' && resolve(),
      );
      scope.after(GATHERING_MS, resolve);
    });
    await connection.setLocalDescription();
    await gathered;
    const sdp = connection.localDescription?.sdp;
    if (!sdp || scope.isClosed()) return;
    // Asked for here too, since an app of release 0.1.0 encodes as it is told.
    tell('media.sendSession', {
      callId: this.#ports.callId,
      attempt: number,
      role,
      sdp: withConstantSpeech(sdp),
    });
  }
}
