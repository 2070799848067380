import type { WebSocket } from 'ws';
import { TunnelEnd, type TunnelPorts } from '../core/tunnel/tunnel-end.ts';

// Packets are paced far below this. Only a peer that asks for answers and reads none gets here.
const MAX_UNREAD_BYTES = 1024 * 1024;

/** Carries packets in a WebSocket's binary messages, and leaves its text to others. */
export function tunnelOver(
  socket: WebSocket,
  ports: Omit<TunnelPorts, 'write'>,
  admits = (): boolean => true,
): TunnelEnd {
  const end = new TunnelEnd({
    ...ports,
    write(bytes) {
      if (socket.bufferedAmount > MAX_UNREAD_BYTES) socket.terminate();
      else if (socket.readyState === socket.OPEN) socket.send(bytes);
    },
  });
  socket.on('message', (data, isBinary) => {
    if (isBinary && socket.readyState === socket.OPEN)
      return admits() ? end.receive(data as Buffer) : socket.terminate();
  });
  socket.once('close', () => end.stop());
  return end;
}
