import type { WebSocket } from 'ws';
import { TunnelEnd, type TunnelPorts } from '../../core/tunnel/tunnel-end.ts';
import { RateWindow, sendOrDrop } from '../socket-limits.ts';
import { MediaLane, type Wire } from './media-turns.ts';

// Three sizes of a camera and a shared screen come to some 6 Mbit/s.
const BYTES_A_SECOND = 1_250_000;
const PACKETS_A_SECOND = 3000;
// Acknowledgements count too, and a large group brings many.
const FRAMES_A_SECOND = 10_000;
/** With this much waiting, packets for the member are dropped. With that, the member ignores its window. */
const WAITING_BYTES = { drop: 128 * 1024, cutOff: 2 * 1024 * 1024 };
/** What it takes to keep a frame waiting, however small the frame. */
const TASK_BYTES = 100;

export type LimitedTunnel = Pick<TunnelEnd, 'send' | 'closeChannel'>;

/**
 * A member's end of a tunnel. Packets past the rates are dropped, and a flood closes the socket. A frame is
 * acknowledged only in its turn, so to the app a busy node looks like a slow link, and it holds its pictures back.
 */
export function limitedTunnel(
  socket: WebSocket,
  wire: Wire,
  { onPacket, onClose }: Omit<TunnelPorts, 'write'>,
): LimitedTunnel {
  const [bytes, packets, frames] = [
    new RateWindow(BYTES_A_SECOND, 1000),
    new RateWindow(PACKETS_A_SECOND, 1000),
    new RateWindow(FRAMES_A_SECOND, 1000),
  ];
  const isOpen = (): boolean => socket.readyState === socket.OPEN;
  const lane = new MediaLane(wire);
  const end = new TunnelEnd({
    write: (frame) => (isOpen() ? sendOrDrop(socket, frame) : undefined),
    onPacket(channel, packet) {
      if (packets.allows() && bytes.allows(packet.length)) onPacket(channel, packet);
    },
    onClose,
  });
  socket.on('message', (frame: Buffer, isBinary) => {
    if (!isBinary || !isOpen()) return;
    if (!frames.allows() || lane.waitingBytes > WAITING_BYTES.cutOff) return socket.terminate();
    // Someone who is cut off is not heard any more, even with frames still waiting.
    lane.add(TASK_BYTES + frame.length, () => (isOpen() ? end.receive(frame) : undefined));
  });
  socket.once('close', () => {
    lane.close();
    end.stop();
  });
  return {
    send(channel, packet) {
      if (lane.waitingBytes < WAITING_BYTES.drop)
        lane.add(TASK_BYTES + packet.length, () => end.send(channel, packet));
    },
    closeChannel: (channel) => lane.add(TASK_BYTES, () => end.closeChannel(channel)),
  };
}
