// Just enough of RFC 8489 to tell whose connection a check belongs to, and to talk to a TURN relay.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

const HEADER_BYTES = 20;
const BINDING_REQUEST = 0x0001;
const INTEGRITY = { type: 0x08, bytes: 24 };
const MAGIC_COOKIE = 0x2112a442;

export const STUN_USERNAME = 0x06;
export const STUN_MAGIC = Buffer.from(MAGIC_COOKIE.toString(16), 'hex');

const uint16s = (...values: number[]): Buffer =>
  Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));

export const stunField = (type: number, value: Buffer): Buffer =>
  Buffer.concat([uint16s(type, value.length), value, Buffer.alloc(-value.length & 3)]);

export function encodeStun(method: number, fields: Buffer[], key?: Buffer | string): Buffer {
  const body = Buffer.concat(fields);
  const signed = Buffer.concat([
    uint16s(method, body.length + (key ? INTEGRITY.bytes : 0)),
    STUN_MAGIC,
    randomBytes(12),
    body,
  ]);
  return key
    ? Buffer.concat([signed, stunField(INTEGRITY.type, createHmac('sha1', key).update(signed).digest())])
    : signed;
}

export function stunFieldsOf(message: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = HEADER_BYTES; at + 4 <= message.length;) {
    const length = message.readUInt16BE(at + 2);
    fields.set(message.readUInt16BE(at), message.subarray(at + 4, at + 4 + length));
    at += 4 + length + (-length & 3);
  }
  return fields;
}

/** The one of `known`, by ICE user name, that this packet is a connectivity check for, made with its password. */
export function checkedBy<T extends { password: string }>(
  packet: Uint8Array,
  known: ReadonlyMap<string, T>,
): T | undefined {
  const message = Buffer.from(packet.buffer, packet.byteOffset, packet.length);
  if (
    message.length < HEADER_BYTES ||
    message.readUInt16BE(0) !== BINDING_REQUEST ||
    message.readUInt32BE(4) !== MAGIC_COOKIE
  )
    return undefined;
  const fields = stunFieldsOf(message);
  const [candidate, integrity] = [
    known.get(fields.get(STUN_USERNAME)?.toString().split(':')[0] ?? ''),
    fields.get(INTEGRITY.type),
  ];
  if (!candidate || integrity?.length !== INTEGRITY.bytes - 4) return undefined;
  // The code covers all that is before it, with the length that the message would have if it ended there.
  const signed = Buffer.from(message.subarray(0, integrity.byteOffset - message.byteOffset - 4));
  signed.writeUInt16BE(signed.length - HEADER_BYTES + INTEGRITY.bytes, 2);
  return timingSafeEqual(createHmac('sha1', candidate.password).update(signed).digest(), integrity)
    ? candidate
    : undefined;
}

/** A connectivity check as an ICE agent sends it (RFC 8445, section 7.2.2), with the checksum that Janus asks for. */
export function iceCheck(
  { ufrag, password }: { ufrag: string; password: string },
  ownUfrag: string,
  crc32: (bytes: Buffer) => number,
): Buffer {
  const [priority, controlling] = [stunField(0x24, Buffer.alloc(4, 1)), stunField(0x802a, Buffer.alloc(8))];
  const message = encodeStun(
    BINDING_REQUEST,
    [stunField(STUN_USERNAME, Buffer.from(`${ufrag}:${ownUfrag}`)), priority, controlling],
    password,
  );
  message.writeUInt16BE(message.length - HEADER_BYTES + 8, 2);
  const sum = Buffer.alloc(4);
  sum.writeUInt32BE((crc32(message) ^ 0x5354554e) >>> 0);
  return Buffer.concat([message, stunField(0x8028, sum)]);
}
