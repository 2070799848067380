// Media inside a WebSocket, version 1. Each binary message is one frame: a type, then its fields in network order.

export const TUNNEL_VERSION = 1;
export const RELAY_SUBPROTOCOL = 'pinline-relay-v1';
export const MAX_PACKET_BYTES = 2048;

const TYPES = { packet: 0, close: 1, ack: 2 };

/** A channel stands for one connection of the window. It is opened by its first packet, which names no address. */
export type TunnelFrame =
  | { type: 'packet'; channel: number; packet: Uint8Array }
  | { type: 'close'; channel: number }
  /** How many packets have arrived in all, and how long ago the last one did. */
  | { type: 'ack'; count: number; heldMs: number };

export function encodeTunnelFrame(frame: TunnelFrame): Uint8Array {
  const bytes = new Uint8Array(
    frame.type === 'ack' ? 6 : frame.type === 'close' ? 3 : 3 + frame.packet.length,
  );
  const view = new DataView(bytes.buffer);
  bytes[0] = TYPES[frame.type];
  if (frame.type === 'ack') {
    view.setUint32(1, frame.count);
    view.setUint8(5, Math.min(255, frame.heldMs));
  } else view.setUint16(1, frame.channel);
  if (frame.type === 'packet') bytes.set(frame.packet, 3);
  return bytes;
}

/** Undefined for anything else, which a later release may have added. */
export function decodeTunnelFrame(bytes: Uint8Array): TunnelFrame | undefined {
  const [view, [type], { length }] = [
    new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
    bytes,
    bytes,
  ];
  if (type === TYPES.packet && length > 3 && length <= 3 + MAX_PACKET_BYTES)
    return { type: 'packet', channel: view.getUint16(1), packet: bytes.subarray(3) };
  if (type === TYPES.close && length === 3) return { type: 'close', channel: view.getUint16(1) };
  if (type === TYPES.ack && length === 6)
    return { type: 'ack', count: view.getUint32(1), heldMs: view.getUint8(5) };
  return undefined;
}
