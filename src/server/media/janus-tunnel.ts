import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { WebSocket } from 'ws';
import type { JanusMessage } from '../../core/protocol/janus-client.ts';
import { credentialsIn, udpCandidatesIn, type Endpoint, type IceCredentials } from '../../core/tunnel/ice.ts';
import { checkedBy } from '../../node/stun.ts';
import { RateWindow } from '../socket-limits.ts';
import type { Wire } from './media-turns.ts';
import { limitedTunnel, type LimitedTunnel } from './tunnel-limits.ts';

// An app opens one for each connection, and has a connection for each member.
const MAX_CHANNELS = 96;

/** The port of one connection that Janus has set up for this member. */
interface Target extends IceCredentials, Endpoint {
  session: number | undefined;
  handle: number | undefined;
}

interface Channel {
  target: Target;
  udp: Socket;
  isConnected: boolean;
}

/** Janus may also name a public address, which often cannot be reached from behind its own NAT. */
function nearest(candidates: readonly Endpoint[], janusHost: string): Endpoint | undefined {
  const own = Object.values(networkInterfaces()).flatMap((list) => list?.map(({ address }) => address) ?? []);
  return (
    candidates.find(({ address }) => address === janusHost) ??
    candidates.find(({ address }) => own.includes(address)) ??
    candidates[0]
  );
}

/**
 * Hands the packets in a member's `/janus` socket to Janus as datagrams. A channel leads only to a port that Janus
 * named on that very socket, is opened only by an ICE check with that port's password, and ends with its connection.
 */
export class JanusTunnel {
  readonly #end: LimitedTunnel;
  readonly #janusHost: string;
  readonly #targets = new Map<string, Target>();
  readonly #channels = new Map<number, Channel>();
  readonly #openings = new RateWindow(2 * MAX_CHANNELS, 10_000);

  constructor(member: WebSocket, wire: Wire, janusHost: string) {
    this.#janusHost = janusHost;
    this.#end = limitedTunnel(member, wire, {
      onPacket: (id, packet) => this.#forward(id, packet),
      onClose: (id) => this.#close(id),
    });
    member.once('close', () => this.#forget(() => true));
  }

  /** Sees every message from Janus before the member does. */
  observe({ janus, jsep, sender, session_id: session }: JanusMessage): void {
    if (janus === 'timeout') this.endSession(session);
    if (janus === 'hangup' || janus === 'detached') this.#forget(({ handle }) => handle === sender);
    const credentials = jsep && credentialsIn(jsep.sdp);
    const endpoint = credentials && nearest(udpCandidatesIn(jsep.sdp), this.#janusHost);
    if (!endpoint || this.#targets.has(credentials.ufrag)) return;
    this.#forget(({ handle }) => handle === sender);
    this.#targets.set(credentials.ufrag, { ...credentials, ...endpoint, session, handle: sender });
  }

  endSession(session: number | undefined): void {
    this.#forget((target) => target.session === session);
  }

  #forward(id: number, packet: Uint8Array): void {
    const channel = this.#channels.get(id);
    if (channel) return channel.isConnected ? channel.udp.send(packet) : undefined;
    const target = checkedBy(packet, this.#targets);
    if (!target || this.#channels.size >= MAX_CHANNELS || !this.#openings.allows())
      return this.#end.closeChannel(id);

    const udp = createSocket(isIPv6(target.address) ? 'udp6' : 'udp4');
    const opened = { target, udp, isConnected: false };
    this.#channels.set(id, opened);
    // A datagram that cannot be delivered is lost, as on any network.
    udp.on('error', () => undefined).on('message', (answer) => this.#end.send(id, answer));
    // Once connected, the socket hears from that one port alone.
    udp.connect(target.port, target.address, (error?: Error) => {
      opened.isConnected = !error && this.#channels.get(id) === opened;
      if (opened.isConnected) udp.send(packet);
    });
  }

  #close(id: number): void {
    this.#channels.get(id)?.udp.close();
    this.#channels.delete(id);
  }

  #forget(matches: (target: Target) => boolean): void {
    for (const [ufrag, target] of this.#targets) if (matches(target)) this.#targets.delete(ufrag);
    for (const [id, { target }] of this.#channels) {
      if (!matches(target)) continue;
      this.#close(id);
      this.#end.closeChannel(id);
    }
  }
}
