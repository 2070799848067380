import type { WebSocket } from 'ws';
import { z } from 'zod';
import { tryJson } from '../../core/parse.ts';
import { JANUS_SUBPROTOCOL } from '../../core/protocol/janus-client.ts';
import { Scope } from '../../core/scope.ts';
import { candidatesAt, withCandidates } from '../../core/tunnel/ice.ts';
import { textOf } from '../../net/message-text.ts';
import { NotAllowed } from '../failures.ts';
import type { CallLine } from './call-line.ts';
import { openCallSocket } from './call-socket.ts';
import { leadInto, LoopbackDoor } from './loopback-door.ts';

const describingSchema = z.looseObject({ jsep: z.looseObject({ sdp: z.string() }) });

/** Adds candidates to the session description in a message from Janus, if it has one. */
function withMoreWays(text: string, candidatesFor: (sdp: string) => string[]): string {
  const message = text.includes('"jsep"') && tryJson(describingSchema, text);
  if (!message) return text;
  const { sdp } = message.jsep;
  return JSON.stringify({
    ...message,
    jsep: { ...message.jsep, sdp: withCandidates(sdp, candidatesFor(sdp)) },
  });
}

/** One call's connection to `/janus`. Each new one replaces the last, and passes all pinning layers again. */
export class JanusSocket {
  readonly #services: CallLine;
  readonly #callId: string;
  readonly #callScope: Scope;
  #scope = new Scope();
  #socket: WebSocket | undefined;
  #count = 0;

  constructor(services: CallLine, callId: string, callScope: Scope) {
    this.#services = services;
    this.#callId = callId;
    this.#callScope = callScope;
    callScope.onClose(() => this.#scope.close());
  }

  get isOpen(): boolean {
    return this.#socket !== undefined && this.#socket.readyState === this.#socket.OPEN;
  }

  /** Keeps trying until it is connected. Returns the number that this connection's events carry. */
  async connect(hasTunnel = false): Promise<number> {
    const { emit, signaling, transport } = this.#services;
    if (this.#callScope.isClosed()) throw new NotAllowed();
    this.#scope.close();
    const scope = (this.#scope = new Scope());
    const event = { callId: this.#callId, connection: ++this.#count };
    const request = {
      path: `/janus?call=${this.#callId}`,
      subprotocol: JANUS_SUBPROTOCOL,
      stopsAtRefusal: event.connection === 1,
    };
    const door = hasTunnel ? await LoopbackDoor.open(scope) : undefined;
    const socket = (this.#socket = await openCallSocket(this.#services, request, scope));
    if (door) leadInto(door, socket);
    const reachedAt = transport.addressOf(socket);
    let channels = 0;
    const moreWays = (sdp: string): string[] => [
      ...(reachedAt ? candidatesAt(reachedAt, sdp) : []),
      ...(door?.expect(sdp, channels++ & 0xffff) ?? []),
    ];
    socket.on('message', (data, isBinary) => {
      if (!isBinary) emit('janusMessage', { ...event, message: withMoreWays(textOf(data), moreWays) });
    });
    socket.on('close', () => emit('janusClosed', event));
    // Whatever broke the last socket has probably broken STOMP too, which would take longer to notice.
    if (event.connection > 1) {
      transport.dropIdleConnections();
      signaling.connect();
    }
    return event.connection;
  }

  send(message: string): void {
    if (!this.isOpen) throw new NotAllowed();
    this.#socket?.send(message);
  }
}
