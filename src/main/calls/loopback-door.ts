import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { WebSocket } from 'ws';
import type { Scope } from '../../core/scope.ts';
import { MAX_PACKET_BYTES } from '../../core/tunnel/frame.ts';
import {
  credentialsIn,
  tunnelCandidates,
  type Endpoint,
  type IceCredentials,
} from '../../core/tunnel/ice.ts';
import { TunnelEnd } from '../../core/tunnel/tunnel-end.ts';
import { tunnelOver } from '../../net/socket-tunnel.ts';
import { checkedBy } from '../../node/stun.ts';
import { log } from '../log.ts';

// Chromium connects only from an address of the same family as the candidate's.
const ADDRESSES = ['127.0.0.1', '::1'];
const FIRST_PACKET_MS = 5000;
const MAX_CONNECTIONS = 512;
const MAX_EXPECTED = 256;
const MAX_UNREAD_BYTES = 256 * 1024;

interface Expected extends IceCredentials {
  channel: number;
}

/**
 * Where the window's connections enter one call's tunnel. Any program on the computer can reach loopback, so a
 * connection counts only if it begins with an ICE check under a password from this call's session descriptions.
 */
export class LoopbackDoor {
  onPacket: (channel: number, packet: Uint8Array) => void = () => undefined;
  onClose: (channel: number) => void = () => undefined;
  readonly #scope: Scope;
  readonly #listeners: Endpoint[] = [];
  readonly #expected = new Map<string, Expected>();
  readonly #sockets = new Set<Socket>();
  readonly #channels = new Map<number, Socket>();

  private constructor(scope: Scope) {
    this.#scope = scope;
    scope.onClose(() => this.#sockets.forEach((socket) => socket.destroy()));
  }

  static async open(scope: Scope): Promise<LoopbackDoor> {
    const door = new LoopbackDoor(scope);
    // Many computers have no IPv6, even on loopback.
    for (const address of ADDRESSES) await door.#listen(address).catch(() => undefined);
    if (door.#listeners.length === 0) log('no tunnel', { cause: 'cannot listen on loopback' });
    return door;
  }

  /** Lets in the connection that will answer this remote description. Returns the candidates that lead here. */
  expect(sdp: string, channel: number): string[] {
    const credentials = credentialsIn(sdp);
    if (!credentials) return [];
    this.#expected.set(credentials.ufrag, { ...credentials, channel });
    for (const oldest of [...this.#expected.keys()].slice(0, -MAX_EXPECTED)) this.#expected.delete(oldest);
    return tunnelCandidates(this.#listeners);
  }

  deliver(channel: number, packet: Uint8Array): void {
    const socket = this.#channels.get(channel);
    if (socket && socket.writableLength < MAX_UNREAD_BYTES)
      socket.write(Buffer.concat([Buffer.of(packet.length >> 8, packet.length & 0xff), packet]));
  }

  close(channel: number): void {
    this.#channels.get(channel)?.destroy();
  }

  async #listen(address: string): Promise<void> {
    const server = createServer({ noDelay: true }, (socket) => this.#accept(socket));
    server.maxConnections = MAX_CONNECTIONS;
    await once(server.listen(0, address), 'listening');
    server.on('error', () => undefined);
    this.#listeners.push({ address, port: (server.address() as AddressInfo).port });
    this.#scope.onClose(() => server.close());
  }

  #accept(socket: Socket): void {
    let [unread, channel]: [Buffer, number | undefined] = [Buffer.alloc(0), undefined];
    const deadline = setTimeout(() => socket.destroy(), FIRST_PACKET_MS);
    const take = (packet: Buffer): void => {
      channel ??= checkedBy(packet, this.#expected)?.channel;
      if (channel === undefined) return void socket.destroy();
      clearTimeout(deadline);
      // Chromium connects once from each network interface, and one of those is enough.
      if (!this.#channels.has(channel)) this.#channels.set(channel, socket);
      if (this.#channels.get(channel) === socket) this.onPacket(channel, packet);
    };
    this.#sockets.add(socket);
    socket.on('data', (chunk: Buffer) => {
      unread = unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk;
      while (unread.length >= 2 && !socket.destroyed) {
        const end = 2 + unread.readUInt16BE(0);
        if (end > 2 + MAX_PACKET_BYTES) return void socket.destroy();
        if (end > unread.length) return;
        take(unread.subarray(2, end));
        unread = unread.subarray(end);
      }
    });
    socket.on('error', () => undefined);
    socket.on('close', () => {
      clearTimeout(deadline);
      this.#sockets.delete(socket);
      if (channel === undefined || this.#channels.get(channel) !== socket) return;
      this.#channels.delete(channel);
      this.onClose(channel);
    });
  }
}

/** From now on the door's packets travel in this socket. */
export function leadInto(door: LoopbackDoor, socket: WebSocket): TunnelEnd {
  const end = tunnelOver(socket, {
    onPacket: (channel, packet) => door.deliver(channel, packet),
    onClose: (channel) => door.close(channel),
  });
  door.onPacket = (channel, packet) => end.send(channel, packet);
  door.onClose = (channel) => end.closeChannel(channel);
  return end;
}
