import { JanusClient } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import { bridge, demand, tell } from '../bridge.ts';
import { closeWhenBroken, patienceFor, type Link, type LinkPorts, type Tracks } from './link.ts';
import { Room } from './room.ts';

const PAUSE_AFTER_FAILURE_MS = 500;

/** Media through Janus. Whatever breaks, from a lost address to a restarted server, is mended by entering the room anew. */
export class JanusLink implements Link {
  readonly #ports: LinkPorts;
  #stay = new Scope();
  #room: Room | undefined;
  #failures = 0;

  constructor(ports: LinkPorts) {
    this.#ports = ports;
    ports.scope.onClose(() => this.#stay.close());
    this.#enter();
  }

  sync(): void {
    this.#room?.sync();
  }

  requestKeyFrame(): void {
    this.#room?.requestKeyFrame();
  }

  tracksOf(device: string): Tracks {
    return this.#room?.tracksOf(device) ?? {};
  }

  connectionOf(device: string): RTCPeerConnection | undefined {
    return this.#room?.connectionOf(device);
  }

  #enter(): void {
    const stay = (this.#stay = new Scope());
    stay.onClose(() => {
      this.#room = undefined;
      this.#ports.renewPlan();
      this.#ports.onChange();
      this.#ports.scope.after(this.#failures++ > 0 ? PAUSE_AFTER_FAILURE_MS : 0, () => this.#enter());
    });
    this.#open(stay).catch(() => stay.close());
  }

  async #open(stay: Scope): Promise<void> {
    const { callId } = this.#ports;
    const connection = await demand('media.connectJanus', { callId });
    if (stay.isClosed()) return;
    const isOurs = (event: { callId: string; connection: number }): boolean =>
      event.callId === callId && event.connection === connection;
    const janus = new JanusClient((request) => {
      if (!stay.isClosed()) tell('media.sendToJanus', { callId, message: JSON.stringify(request) });
    });
    stay.onClose(() => janus.close());
    stay.onClose(bridge.on('janusMessage', (event) => isOurs(event) && janus.receive(event.message)));
    stay.onClose(bridge.on('janusClosed', (event) => isOurs(event) && stay.close()));

    const { publisher } = (this.#room = new Room(this.#ports, janus, stay));
    closeWhenBroken(publisher, stay, patienceFor(this.#failures));
    publisher.addEventListener('connectionstatechange', () => {
      if (publisher.connectionState === 'connected') this.#failures = 0;
    });
    await this.#room.publish();
  }
}
