import type { WebSocket } from 'ws';
import type { TunnelEnd, TunnelPorts } from '../../core/tunnel/tunnel-end.ts';
import { tunnelOver } from '../../net/socket-tunnel.ts';
import { RateWindow } from '../socket-limits.ts';

// Three sizes of a camera and a shared screen come to some 6 Mbit/s.
const BYTES_A_SECOND = 1_250_000;
const PACKETS_A_SECOND = 3000;
// Acknowledgements count too, and a large group brings many.
const FRAMES_A_SECOND = 10_000;

/** A member's end of a tunnel. Packets past the rates are dropped, and a flood closes the socket. */
export function limitedTunnel(
  socket: WebSocket,
  { onPacket, onClose }: Omit<TunnelPorts, 'write'>,
): TunnelEnd {
  const [bytes, packets, frames] = [
    new RateWindow(BYTES_A_SECOND, 1000),
    new RateWindow(PACKETS_A_SECOND, 1000),
    new RateWindow(FRAMES_A_SECOND, 1000),
  ];
  const limited: TunnelPorts['onPacket'] = (channel, packet) => {
    if (packets.allows() && bytes.allows(packet.length)) onPacket(channel, packet);
  };
  return tunnelOver(socket, { onPacket: limited, onClose }, () => frames.allows());
}
